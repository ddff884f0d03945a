#include "db/feed_order.h"

#include <map>

namespace rangerig::db {
namespace {

template <class Record, class Convert>
SensorSource converted_source(const Connection& sql, const StreamInfo& stream, std::int64_t first,
                              Convert convert) {
  using Reader = StreamReader<Record>;
  return
      [reader = std::make_shared<Reader>(sql, stream, Reader::Order::written, first), convert]() {
        Record record;
        return reader->next(record) ? std::optional<SensorSample>(convert(record)) : std::nullopt;
      };
}

}  // namespace

std::vector<StreamInfo> sensor_streams(const Connection& sql, EntryId recording) {
  std::vector<StreamInfo> streams = streams_of(sql, recording);
  std::erase_if(streams, [](const StreamInfo& stream) { return !stream.is_of_sensor(); });
  return streams;
}

SensorSource sensor_source(const Connection& sql, const StreamInfo& stream, std::int64_t first) {
  if (stream.kind == "imu_count") {
    return converted_source<ImuCounts>(
        sql, stream, first,
        [scale = stream.scale](const ImuCounts& counts) { return scaled(counts, scale); });
  }
  return stream.kind == "imu" ? converted_source<ImuSample>(sql, stream, first, std::identity())
                              : converted_source<Range>(sql, stream, first, std::identity());
}

FeedOrderWriter::FeedOrderWriter(Store& store, EntryId run)
    : insert_(store.sql().query("INSERT INTO feed VALUES (?,?,?,?,?)")), run_(run) {}

void FeedOrderWriter::add(const FedStretch& stretch) {
  insert_.with(run_, number_++, stretch.stream, stretch.first, stretch.count).run();
}

std::int64_t fed_samples(const Store& store, EntryId run) {
  return store.sql().integer("SELECT coalesce(sum(row_count), 0) FROM feed WHERE entry = ?", run);
}

void copy_feed_order(Store& store, EntryId from_run, EntryId to_run) {
  store.sql().run(
      "INSERT INTO feed SELECT ?, number, stream, first_row, row_count FROM feed WHERE entry = ?",
      to_run, from_run);
}

void for_each_fed_sample(const Store& store, EntryId run, EntryId recording,
                         const std::function<void(const SensorSample&)>& visit) {
  struct Place {
    SensorSource next;
    std::int64_t row = 0;
  };
  std::map<std::int64_t, Place> places;
  for (const StreamInfo& stream : sensor_streams(store.sql(), recording)) {
    places[stream.id] = {sensor_source(store.sql(), stream, 0)};
  }
  for (Statement row = store.sql().query(
           "SELECT stream, first_row, row_count FROM feed WHERE entry = ? ORDER BY number", run);
       row.step();) {
    Place& place = places[row.integer(0)];
    for (; place.row < row.integer(1) + row.integer(2); ++place.row) {
      const std::optional<SensorSample> sample = place.next ? place.next() : std::nullopt;
      if (!sample) {
        throw DamageError(
            "a live run was fed rows that its recording lacks. Run 'rangerig verify'.");
      }
      if (place.row >= row.integer(1)) {
        visit(*sample);
      }
    }
  }
}

}  // namespace rangerig::db
