#include "db/store/stream.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "db/store/row_layout.h"

namespace rangerig::db {
namespace {

constexpr int kRowBits = 36;  // 2.6 years at 819.2 samples a second.

std::int64_t first_row_id(std::int64_t stream) { return stream << kRowBits; }

template <class Record>
std::string column_list(std::uint64_t detail_mask) {
  std::string columns(RowLayout<Record>::kColumns);
  for_each_detail(detail_mask, [&](Detail detail) { (columns += ',') += name_of(detail); });
  return columns;
}

template <class Record>
Statement prepare_insert(const Connection& sql, std::uint64_t detail_mask) {
  const std::string columns = column_list<Record>(detail_mask);
  std::string slots = "?,?";
  for (auto left = std::ranges::count(columns, ','); left > 0; --left) {
    slots += ",?";
  }
  return sql.query(fmt::format("INSERT INTO {}_row (id,{}) VALUES ({})", RowLayout<Record>::kKind,
                               columns, slots));
}

template <class Record>
bool rows_match(const Connection& sql, const StreamInfo& stream) {
  StreamReader<Record> reader(sql, stream, StreamReader<Record>::Order::written);
  Digest checksum;
  std::int64_t count = 0;
  for (Record record; reader.next(record); ++count) {
    add_to_digest(checksum, record);
  }
  return count == stream.row_count && (count == 0 || checksum.value() == stream.checksum);
}

/// Calls `visit` with an empty record of the stream's type.
template <class Visit>
void with_record_type(const StreamInfo& stream, Visit visit) {
  const auto find = [&]<class... Records>(const Records&... records) {
    return ((stream.kind == RowLayout<Records>::kKind && (visit(records), true)) || ...);
  };
  if (!find(ImuSample{}, ImuCounts{}, Range{}, PeerPosition{}, TruthSample{}, SerialChunk{},
            Estimate{}, Update{})) {
    throw DamageError("the store holds a stream of an unknown kind.");
  }
}

}  // namespace

std::vector<StreamInfo> streams_of(const Connection& sql, std::int64_t entry,
                                   std::string_view kind) {
  Statement row = sql.query(
      "SELECT id, kind, source, row_count, checksum, in_time_order, first_ns, last_ns, "
      "detail_mask, rate_scale, force_scale, temperature_scale, temperature_zero "
      "FROM stream WHERE entry = ?1 AND ?2 IN ('', kind) ORDER BY id",
      entry, kind);
  constexpr std::uint64_t kKnownDetails = (std::uint64_t{1} << kDetailNames.size()) - 1;
  std::vector<StreamInfo> streams;
  while (row.step()) {
    streams.push_back({row.integer(0), row.text(1), row.text(2), row.integer(3),
                       static_cast<std::uint64_t>(row.integer(4)), row.integer(5) != 0,
                       row.integer(6), row.integer(7),
                       static_cast<std::uint64_t>(row.integer(8)) & kKnownDetails,
                       ImuScale{row.real(9), row.real(10), row.real(11), row.real(12)}});
  }
  return streams;
}

void remove_stream(Connection& sql, const StreamInfo& stream) {
  with_record_type(stream, [&]<class Record>(const Record&) {
    sql.run(fmt::format("DELETE FROM {}_row WHERE id >= ? AND id < ?", RowLayout<Record>::kKind),
            first_row_id(stream.id), first_row_id(stream.id + 1));
  });
  sql.run("DELETE FROM stream WHERE id = ?", stream.id);
}

bool stream_is_intact(const Connection& sql, const StreamInfo& stream) {
  bool intact = false;
  with_record_type(stream,
                   [&]<class Record>(const Record&) { intact = rows_match<Record>(sql, stream); });
  return intact;
}

template <class Record>
StreamWriter<Record>::StreamWriter(Connection& sql, std::int64_t entry, std::string_view source,
                                   const ImuScale& scale)
    : sql_(&sql),
      insert_(prepare_insert<Record>(sql, 0)),
      // The one integer that binds as NULL is a possible checksum.
      update_(
          sql.query("UPDATE stream SET row_count = ?, checksum = coalesce(?, 9223372036854775807), "
                    "in_time_order = ?, first_ns = ?, last_ns = ?, detail_mask = ? WHERE id = ?")) {
  sql.run(
      "INSERT INTO stream (entry, kind, source, rate_scale, force_scale, temperature_scale, "
      "temperature_zero) VALUES (?,?,?,?,?,?,?)",
      entry, RowLayout<Record>::kKind, source, scale.rate_radps, scale.specific_force_mps2,
      scale.temperature_c, scale.temperature_at_zero_c);
  info_ = {.id = sql.last_row_id(),
           .kind = std::string(RowLayout<Record>::kKind),
           .source = std::string(source),
           .scale = scale};
}

template <class Record>
void StreamWriter<Record>::add(const Record& record) {
  if constexpr (std::is_same_v<Record, Range>) {
    if ((record.details.mask() & ~info_.detail_mask) != 0) {
      info_.detail_mask |= record.details.mask();
      insert_ = prepare_insert<Record>(*sql_, info_.detail_mask);
    }
  }
  int slot = 1;
  insert_.bind(slot, first_row_id(info_.id) + info_.row_count);
  for_each_column(record, [&]<class Value>(const Value& value) {
    if constexpr (std::is_integral_v<Value>) {
      insert_.bind(++slot, std::int64_t{value});
    } else if constexpr (std::is_floating_point_v<Value>) {
      insert_.bind(++slot, value);
    } else {
      insert_.bind_blob(++slot, value);
    }
  });
  if constexpr (std::is_same_v<Record, Range>) {
    for_each_detail(info_.detail_mask,
                    [&](Detail detail) { insert_.bind(++slot, record.details[detail]); });
  }
  insert_.run();

  ++info_.row_count;
  add_to_digest(checksum_, record);
  info_.in_time_order = info_.in_time_order && record.time_ns >= previous_ns_;
  previous_ns_ = record.time_ns;
  if (record.time_ns != kNoTime) {
    info_.first_ns = std::min(info_.first_ns, record.time_ns);
    info_.last_ns =
        info_.last_ns == kNoTime ? record.time_ns : std::max(info_.last_ns, record.time_ns);
  }
}

template <class Record>
void StreamWriter<Record>::flush() {
  if (std::exchange(flushed_rows_, info_.row_count) == info_.row_count) {
    return;
  }
  info_.checksum = checksum_.value();
  update_
      .with(info_.row_count, static_cast<std::int64_t>(info_.checksum),
            std::int64_t{info_.in_time_order ? 1 : 0}, info_.first_ns, info_.last_ns,
            static_cast<std::int64_t>(info_.detail_mask), info_.id)
      .run();
}

template <class Record>
StreamReader<Record>::StreamReader(const Connection& sql, const StreamInfo& stream, Order order,
                                   std::int64_t first)
    // SQLite's sorter spills to disk, so rows out of order cost time but no memory.
    : select_(sql.query(
          fmt::format("SELECT {} FROM {}_row WHERE id >= ? AND id < ? ORDER BY {}",
                      column_list<Record>(stream.detail_mask), RowLayout<Record>::kKind,
                      order == Order::time && !stream.in_time_order ? "t_ns NULLS LAST, id" : "id"),
          first_row_id(stream.id) + first,
          stream.cut_back ? first_row_id(stream.id) + stream.row_count
                          : first_row_id(stream.id + 1))),
      detail_mask_(stream.detail_mask) {}

template <class Record>
bool StreamReader<Record>::next(Record& record) {
  if (!select_.step()) {
    return false;
  }
  int column = 0;
  for_each_column(record, [&]<class Value>(Value& value) {
    if constexpr (std::is_integral_v<Value>) {
      value = static_cast<Value>(select_.integer(column++));
    } else if constexpr (std::is_floating_point_v<Value>) {
      value = select_.real(column++);
    } else {
      value = select_.text(column++);
    }
  });
  if constexpr (std::is_same_v<Record, Range>) {
    record.details = {};
    for_each_detail(detail_mask_,
                    [&](Detail detail) { record.details.set(detail, select_.real(column++)); });
  }
  return true;
}

template class StreamWriter<ImuSample>;
template class StreamWriter<ImuCounts>;
template class StreamWriter<Range>;
template class StreamWriter<PeerPosition>;
template class StreamWriter<TruthSample>;
template class StreamWriter<SerialChunk>;
template class StreamWriter<Estimate>;
template class StreamWriter<Update>;
template class StreamReader<ImuSample>;
template class StreamReader<ImuCounts>;
template class StreamReader<Range>;
template class StreamReader<PeerPosition>;
template class StreamReader<TruthSample>;
template class StreamReader<SerialChunk>;
template class StreamReader<Estimate>;
template class StreamReader<Update>;

}  // namespace rangerig::db
