#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rangerig::db {

/// A table of a TOML file, read strictly. Each failure is an InputError with the file and line.
class TomlTable {
 public:
  /// Refuses over 16 MiB and over 64 levels. `file` is for messages. Each of `overrides` is the
  /// KEY=VALUE of a `--set`: a dotted path, in which an array's element goes by its `id` or its
  /// number from 1, and a TOML value or bare text.
  [[nodiscard]] static TomlTable parse(std::string_view text, const std::string& file,
                                       const std::vector<std::string>& overrides = {});

  /// The file's text as UTF-8; it stops reading at the limit.
  [[nodiscard]] static std::string read_text(const std::filesystem::path& path);

  /// Refuses any other key, and offers the nearest of these.
  void allow_keys(const std::vector<std::string>& keys) const;

  [[nodiscard]] bool has(std::string_view key) const;
  [[nodiscard]] bool holds_text(std::string_view key) const;
  [[nodiscard]] bool holds_table(std::string_view key) const;
  [[nodiscard]] bool holds_array(std::string_view key) const;
  [[nodiscard]] std::vector<std::string> keys() const;  ///< Sorted.

  /// With no `fallback`, the key is required.
  [[nodiscard]] double number(std::string_view key, double lowest, double highest,
                              std::optional<double> fallback = {}) const;
  [[nodiscard]] std::string text(std::string_view key,
                                 std::optional<std::string_view> fallback = {}) const;
  [[nodiscard]] bool flag(std::string_view key, bool fallback) const;

  /// An array of `size` numbers.
  [[nodiscard]] std::vector<double> numbers(std::string_view key, std::size_t size) const;

  /// An array of arrays of `size` numbers; empty if the key is absent.
  [[nodiscard]] std::vector<std::vector<double>> rows(std::string_view key, std::size_t size) const;

  /// A text or number, or an array of them, or of arrays of them; each as text. One that stands
  /// alone counts as an array of one, at either level.
  [[nodiscard]] std::vector<std::vector<std::string>> choices(std::string_view key) const;

  /// An empty table if the key is absent.
  [[nodiscard]] TomlTable table(std::string_view key) const;
  [[nodiscard]] std::vector<TomlTable> tables(std::string_view key) const;

  [[noreturn]] void refuse(std::string_view key, const std::string& problem) const;

 private:
  struct Node;  // Keeps toml++, which is slow to compile, to one source file.

  explicit TomlTable(std::shared_ptr<const Node> node) : node_(std::move(node)) {}

  std::shared_ptr<const Node> node_;
};

}  // namespace rangerig::db
