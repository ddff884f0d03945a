#pragma once

#include <cmath>
#include <sstream>
#include <string>

#include "db/base/text.h"
#include "db/formats/table/reader.h"

namespace rangerig::db {

inline bool row_is_sound(const TableReader& row, Table table) {
  bool sound = row.time_ns() == kNoTime || std::abs(row.time_ns()) <= kLatestTimeNs;
  for (const FieldSpec& field : fields_of(table)) {
    const std::string_view text = row.text(field.field);
    const bool given = field.quantity == Quantity::time
                           ? row.time_ns() != kNoTime
                           : !text.empty() || present(row.value(field.field));
    sound = sound && !std::isinf(row.value(field.field)) && utf8_prefix_size(text) == text.size() &&
            (given || !field.required || row.header().match.wide);
  }
  return sound;
}

/// What must hold for any bytes read as any table: each row that comes out is complete and
/// finite, and each refusal is an InputError that names the file.
inline bool reads_soundly(const std::string& bytes) {
  bool sound = true;
  const auto check_message = [&](const std::string& message) {
    sound = sound && message.starts_with("input") && message.find('\x1B') == std::string::npos;
  };
  const ReadOptions options;
  for (std::size_t index = 0; index < kTableNames.size(); ++index) {
    try {
      std::istringstream stream(bytes);
      TableReader row(stream, "input", static_cast<Table>(index), options);
      while (row.next(check_message)) {
        sound = sound && row_is_sound(row, static_cast<Table>(index));
      }
    } catch (const InputError& error) {
      check_message(error.what());
    }
  }
  return sound;
}

}  // namespace rangerig::db
