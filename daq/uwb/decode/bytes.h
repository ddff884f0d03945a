#pragma once

#include <cstdint>
#include <string>
#include <string_view>

/// Integers of one to four bytes in binary frames, and the checksums of those.
namespace rangerig::daq {

[[nodiscard]] inline std::uint32_t byte_at(std::string_view bytes, std::size_t at) {
  return static_cast<std::uint8_t>(bytes.at(at));
}

[[nodiscard]] inline std::uint32_t big_endian(std::string_view bytes, std::size_t at,
                                              std::size_t size) {
  std::uint32_t value = 0;
  for (std::size_t index = 0; index < size; ++index) {
    value = (value << 8U) | byte_at(bytes, at + index);
  }
  return value;
}

[[nodiscard]] inline std::uint32_t little_endian(std::string_view bytes, std::size_t at,
                                                 std::size_t size) {
  std::uint32_t value = 0;
  for (std::size_t index = size; index > 0; --index) {
    value = (value << 8U) | byte_at(bytes, at + index - 1);
  }
  return value;
}

/// Two's complement of `size` bytes.
[[nodiscard]] inline std::int32_t as_signed(std::uint32_t value, std::size_t size) {
  const std::size_t spare_bits = 32 - 8 * size;
  return static_cast<std::int32_t>(value << spare_bits) >> spare_bits;
}

[[nodiscard]] inline bool has_bit(std::uint32_t mask, std::size_t bit) {
  return ((mask >> bit) & 1U) != 0;
}

inline void append_big_endian(std::string& bytes, std::int64_t value, std::size_t size) {
  for (std::size_t index = size; index > 0; --index) {
    bytes += static_cast<char>(value >> (8 * (index - 1)));
  }
}

inline void append_little_endian(std::string& bytes, std::int64_t value, std::size_t size) {
  for (std::size_t index = 0; index < size; ++index) {
    bytes += static_cast<char>(value >> (8 * index));
  }
}

[[nodiscard]] inline std::uint8_t byte_sum(std::string_view bytes) {
  std::uint8_t sum = 0;
  for (const char byte : bytes) {
    sum = static_cast<std::uint8_t>(sum + byte);
  }
  return sum;
}

/// CRC-16/MODBUS. It is 0 over a frame that ends with its own CRC.
[[nodiscard]] inline std::uint32_t modbus_crc(std::string_view bytes) {
  std::uint32_t crc = 0xFFFF;
  for (const char byte : bytes) {
    crc ^= static_cast<std::uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc >> 1U) ^ (has_bit(crc, 0) ? 0xA001U : 0U);
    }
  }
  return crc;
}

[[nodiscard]] inline std::string with_modbus_crc(std::string bytes) {
  append_little_endian(bytes, modbus_crc(bytes), 2);
  return bytes;
}

}  // namespace rangerig::daq
