#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

/// The values in a frame of the target link.
namespace rangerig::hil {

static_assert(std::endian::native == std::endian::little);

/// Takes numbers, and arrays of them.
template <class... Values>
void put(std::string& bytes, const Values&... values) {
  (bytes.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
}

/// Past its end it reads zeros, and is then no longer `exact`.
class PayloadReader {
 public:
  explicit PayloadReader(std::string_view bytes) : bytes_(bytes) {}

  template <class Value>
  Value take() {
    Value value{};
    const std::string_view bytes = next(sizeof value);
    bytes.copy(reinterpret_cast<char*>(&value), bytes.size());
    return value;
  }

  std::string text() { return std::string(next(take<std::uint8_t>())); }

  /// All was read, and no more.
  [[nodiscard]] bool exact() const { return bytes_.empty() && !overrun_; }

 private:
  std::string_view next(std::size_t size) {
    overrun_ = overrun_ || size > bytes_.size();
    const std::string_view taken = bytes_.substr(0, size);
    bytes_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view bytes_;
  bool overrun_ = false;
};

}  // namespace rangerig::hil
