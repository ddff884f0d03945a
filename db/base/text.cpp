#include "db/base/text.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <numeric>

namespace rangerig::db {
namespace {

/// The length of the UTF-8 character that starts `text`; 0 if it is malformed or cut short.
std::size_t character_size(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) {
    return 1;
  }
  const std::size_t size = 2U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) {
    return 0;
  }
  unsigned code = lead & (0x7FU >> size);
  for (std::size_t i = 1; i < size; ++i) {
    if ((byte(i) & 0xC0U) != 0x80) {
      return 0;
    }
    code = (code << 6U) | (byte(i) & 0x3FU);
  }
  constexpr std::array<unsigned, 5> kLeastCode{0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < kLeastCode[size] || code > 0x10FFFF || surrogate ? 0 : size;
}

/// Edits from `a` to `b`; swapping two neighbours counts as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::size_t blank_size(std::string_view text, bool at_end) {
  const char edge = at_end ? text.back() : text.front();
  if (edge == ' ' || edge == '\t') {
    return 1;
  }
  if (static_cast<unsigned char>(edge) >= 0x80) {
    for (const std::string_view blank : {"\u00A0", "\u3000", "\u200B", "\u202F", "\uFEFF"}) {
      if (at_end ? text.ends_with(blank) : text.starts_with(blank)) {
        return blank.size();
      }
    }
  }
  return 0;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  const auto is_plain = [](char c) { return static_cast<signed char>(c) > ' '; };
  if (text.empty() || (is_plain(text.front()) && is_plain(text.back()))) {
    return text;
  }
  for (std::size_t size = 0; !text.empty() && (size = blank_size(text, false)) > 0;) {
    text.remove_prefix(size);
  }
  for (std::size_t size = 0; !text.empty() && (size = blank_size(text, true)) > 0;) {
    text.remove_suffix(size);
  }
  return text;
}

std::string lowered(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return result;
}

std::size_t utf8_prefix_size(std::string_view text) {
  std::size_t at = 0;
  for (std::size_t size = 0; at < text.size() && (size = character_size(text.substr(at))) > 0;) {
    at += size;
  }
  return at;
}

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t size = character_size(text);
    const auto lead = static_cast<unsigned char>(text[0]);
    const bool c1_control = size == 2 && lead == 0xC2 && static_cast<unsigned char>(text[1]) < 0xA0;
    if (size == 0 || lead < 0x20 || lead == 0x7F || c1_control) {
      result += fmt::format("\\x{:02x}", lead);
      text.remove_prefix(1);
    } else {
      result += text.substr(0, size);
      text.remove_prefix(size);
    }
  }
  return result;
}

std::string markup_text(std::string_view text) {
  std::string result;
  for (const char c : printable(text)) {
    const bool special = std::string_view("<>&\"'").find(c) != std::string_view::npos;
    result += special ? fmt::format("&#{};", int{c}) : std::string(1, c);
    if (result.ends_with("\uFFFE") || result.ends_with("\uFFFF")) {  // XML has no such characters.
      result.replace(result.size() - 3, 3, "\uFFFD");
    }
  }
  return result;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 120;
  if (text.size() <= kLongest) {
    return "'" + printable(text) + "'";
  }
  return "'" + printable(text.substr(0, utf8_prefix_size(text.substr(0, kLongest)))) + "...'";
}

std::string shell_word(std::string_view text) {
  if (!text.empty() && std::ranges::all_of(text, [](unsigned char c) {
        return std::isalnum(c) != 0 ||
               std::string_view("._-=/:+,").find(static_cast<char>(c)) != std::string_view::npos;
      })) {
    return std::string(text);
  }
  if (printable(text) != text) {  // Within $'...', the shell undoes the escapes.
    std::string escaped;
    for (const char c : text) {
      escaped += c == '\\' || c == '\'' ? std::string{'\\', c} : std::string(1, c);
    }
    return "$'" + printable(escaped) + "'";
  }
  std::string word = "'";
  for (const char c : text) {
    word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  }
  return word + "'";
}

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t kMost = 20;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), kMost); ++i) {
    text += (i == 0 ? "" : ", ") + printable(names[i].substr(0, 120));
  }
  return names.size() > kMost ? fmt::format("{} and {} more", text, names.size() - kMost) : text;
}

std::string suggestion(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t kCompared = 100;
  const std::string typed = lowered(name.substr(0, kCompared));
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(typed.size() < 3 ? 1 : 3, typed.size() / 2);
  for (const std::string& candidate : known) {
    const std::string other = lowered(candidate.substr(0, kCompared));
    std::size_t distance = edit_distance(typed, other);
    if (typed.size() >= 3 && other.starts_with(typed)) {
      distance = std::min<std::size_t>(distance, 2);
    }
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) {
    return fmt::format("Did you mean {}?", in_quotes(*nearest));
  }
  return known.empty() ? "There are none." : fmt::format("Choose from: {}.", listed(known));
}

bool id_less(std::string_view a, std::string_view b) {
  return a.size() != b.size() ? a.size() < b.size() : a < b;
}

std::string seconds_text(std::int64_t time_ns) {
  const auto bits = static_cast<std::uint64_t>(time_ns);
  const std::uint64_t size_ns = time_ns < 0 ? 0 - bits : bits;
  std::string text = fmt::format("{}{}.{:09}", time_ns < 0 ? "-" : "", size_ns / 1'000'000'000,
                                 size_ns % 1'000'000'000);
  // One decimal stays, so that a reader sees seconds rather than a count of unknown ticks.
  text.erase(std::max(text.find_last_not_of('0'), text.find('.') + 1) + 1);
  return text;
}

}  // namespace rangerig::db
