#pragma once

#include <array>
#include <cstddef>
#include <filesystem>
#include <string>

/// A signal runs no destructors. This is a list, for its handler, of what those would remove.
namespace rangerig::db {

inline constexpr std::size_t kMostUnfinished = 8;

/// Lists a temporary file or folder for as long as it lives. It does not remove it.
class Unfinished {
 public:
  explicit Unfinished(const std::filesystem::path& path);
  ~Unfinished();
  Unfinished(const Unfinished&) = delete;
  Unfinished& operator=(const Unfinished&) = delete;

 private:
  std::size_t slot_ = 0;  ///< kMostUnfinished if there was no room.
};

/// The listed paths, then null pointers. Safe in a signal handler; they stay valid from then on.
[[nodiscard]] std::array<char*, kMostUnfinished> take_unfinished() noexcept;

/// What this process calls a file or folder until it is whole.
[[nodiscard]] std::string unfinished_name();

/// For "cannot write ...": the path in quotes, or for an unfinished one the folder that it is in.
[[nodiscard]] std::string shown_place(const std::filesystem::path& path);

}  // namespace rangerig::db
