#include "db/difference.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "db/store/row_layout.h"

namespace rangerig::db {
namespace {

/// Texts that are equal exactly where the digest takes the values for equal.
template <class Record>
std::vector<std::string> field_texts(const Record& record, const std::vector<std::string>& ids) {
  std::vector<std::string> texts;
  for_each_column(record, [&]<class Value>(const Value& value) {
    if constexpr (std::is_same_v<Value, DeviceNumber>) {
      texts.push_back(ids.at(value));
    } else if constexpr (std::is_floating_point_v<Value>) {
      texts.push_back(present(value) ? fmt::format("{}", value + 0.0) : "none");
    } else {
      texts.push_back(std::to_string(value));
    }
  });
  return texts;
}

std::string column_name(std::string_view columns, std::size_t index) {
  for (; index > 0; --index) {
    columns.remove_prefix(columns.find(',') + 1);
  }
  return std::string(columns.substr(0, columns.find(',')));
}

template <class Record>
std::optional<Difference> first_among(Cursor<Record> a, const std::vector<std::string>& a_ids,
                                      Cursor<Record> b, const std::vector<std::string>& b_ids) {
  for (std::int64_t number = 1; a.peek() != nullptr || b.peek() != nullptr;
       ++number, a.advance(), b.advance()) {
    Difference found{std::string(RowLayout<Record>::kKind), number,
                     std::min(a.time_ns(), b.time_ns())};
    if (a.peek() == nullptr || b.peek() == nullptr) {
      return found;
    }
    const std::vector<std::string> first = field_texts(*a.peek(), a_ids);
    const std::vector<std::string> second = field_texts(*b.peek(), b_ids);
    if (const auto parting = std::ranges::mismatch(first, second); parting.in1 != first.end()) {
      found.anchor = std::is_same_v<Record, Update> ? first[1] : "";
      found.field = column_name(RowLayout<Record>::kColumns, parting.in1 - first.begin());
      found.first = *parting.in1;
      found.second = *parting.in2;
      return found;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Difference> first_difference(const RunResult& first, const RunResult& second) {
  const std::vector<std::string> a_ids = first.recording().devices();
  const std::vector<std::string> b_ids = second.recording().devices();
  const auto update = first_among(first.updates(), a_ids, second.updates(), b_ids);
  const auto estimate = first_among(first.estimates(), a_ids, second.estimates(), b_ids);
  return update && (!estimate || update->time_ns <= estimate->time_ns) ? update : estimate;
}

std::string describe(const Difference& difference) {
  return fmt::format("{} {}, at t = {} s{}: {}", difference.record, difference.number,
                     seconds_text(difference.time_ns),
                     difference.anchor.empty() ? "" : ", to " + printable(difference.anchor),
                     difference.field.empty()
                         ? "only one run has it"
                         : fmt::format("{} is {} against {}", difference.field,
                                       printable(difference.first), printable(difference.second)));
}

}  // namespace rangerig::db
