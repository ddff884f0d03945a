#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rangerig::db {

/// Without leading and trailing blanks, no-break and ideographic spaces included.
[[nodiscard]] std::string_view trimmed(std::string_view text);

/// ASCII letters in lower case; other bytes as they are.
[[nodiscard]] std::string lowered(std::string_view text);

/// The length of the longest prefix that is well-formed UTF-8.
[[nodiscard]] std::size_t utf8_prefix_size(std::string_view text);

/// Safe for a terminal: control characters and broken UTF-8 become visible escapes.
[[nodiscard]] std::string printable(std::string_view text);

/// Printable, and nothing but text within an element or attribute of XML or HTML.
[[nodiscard]] std::string markup_text(std::string_view text);

/// A user's text for a message: printable, in quotes, and cut short if long.
[[nodiscard]] std::string in_quotes(std::string_view text);

/// Printable, and in quotes if a shell needs them to take it for one word.
[[nodiscard]] std::string shell_word(std::string_view text);

/// "a, b, c", printable, with a count in place of all but the first twenty.
[[nodiscard]] std::string listed(const std::vector<std::string>& names);

/// The sentence that follows an unknown name: the nearest of `known`, or else all of them.
[[nodiscard]] std::string suggestion(std::string_view name, const std::vector<std::string>& known);

/// Orders ids as people do, "2" before "10". Runs feed simultaneous ranges in this order.
[[nodiscard]] bool id_less(std::string_view a, std::string_view b);

/// Exact decimal seconds, with no trailing zeros.
[[nodiscard]] std::string seconds_text(std::int64_t time_ns);

}  // namespace rangerig::db
