#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "db/records.h"
#include "db/store/cursor.h"
#include "db/store/store.h"

namespace rangerig::db {

/// How many records there are of some kind, and from when to when.
struct Extent {
  std::int64_t count = 0;
  std::int64_t first_ns = kNoTime;  ///< kNoTime if none has a time.
  std::int64_t last_ns = kNoTime;

  [[nodiscard]] bool timed() const { return first_ns != kNoTime; }
  [[nodiscard]] double duration_s() const { return timed() ? to_seconds(last_ns - first_ns) : 0; }
};

/// A recording's own default for a parameter, such as its known start. It yields to `--set`.
struct DefaultSetting {
  std::string estimator;  ///< Empty: any that has the parameter.
  std::string name;
  double value = kAbsent;  ///< Absent: left to the estimator.
  std::string unit;
};

/// By the id of a stream.
using RowCounts = std::map<std::int64_t, std::int64_t>;

/// Reads a recording. Cursors give records in time order; those without a time come last.
class Recording {
 public:
  Recording(const Store& store, Entry entry);

  [[nodiscard]] const Entry& entry() const { return entry_; }

  /// Device ids, by number.
  [[nodiscard]] const std::vector<std::string>& devices() const { return devices_; }

  [[nodiscard]] Cursor<ImuSample> imu() const;  ///< Raw counts come scaled.
  [[nodiscard]] Cursor<Range> ranges() const;   ///< At equal times, in the order of their ids.
  [[nodiscard]] Cursor<PeerPosition> peers() const;
  [[nodiscard]] Cursor<TruthSample> truth() const;

  [[nodiscard]] Extent imu_extent() const { return extent({"imu", "imu_count"}); }
  [[nodiscard]] Extent range_extent() const { return extent({"range"}); }
  [[nodiscard]] Extent peer_extent() const { return extent({"peer"}); }
  [[nodiscard]] Extent truth_extent() const { return extent({"truth"}); }
  [[nodiscard]] Extent sensor_extent() const { return extent({"imu", "imu_count", "range"}); }

  /// How far it has got. After `cut_back_to` such counts, it gives only the IMU samples and ranges
  /// that it held then.
  [[nodiscard]] RowCounts sensor_rows() const;
  void cut_back_to(RowCounts sensor_rows) { kept_rows_ = std::move(sensor_rows); }

  /// The details that any range has.
  [[nodiscard]] std::uint64_t detail_mask() const;

  [[nodiscard]] std::vector<Anchor> anchors() const;  ///< In the order of their ids.
  [[nodiscard]] std::vector<TrackPoint> track() const;
  [[nodiscard]] std::vector<Mark> marks() const;

  /// By estimator and name, so those for any estimator come first.
  [[nodiscard]] std::vector<DefaultSetting> defaults() const;

  /// Calls `visit` for each event, in the order of their writing.
  void for_each_event(const std::function<void(const Event&)>& visit) const;

  /// Equal for recordings with the same measurements, survey and references, however they came.
  [[nodiscard]] std::string digest() const;

 private:
  [[nodiscard]] Extent extent(std::initializer_list<std::string_view> kinds) const;
  [[nodiscard]] std::vector<StreamInfo> streams(std::string_view kind = {}) const;

  const Connection* sql_;
  Entry entry_;
  std::optional<RowCounts> kept_rows_;
  std::vector<std::string> devices_;
};

/// The property that marks a survey as one that modules reported. The user's own takes it away.
inline constexpr const char* kReportedSurveyKey = "survey";

/// Adds to a recording, within the caller's transaction.
class RecordingWriter {
 public:
  RecordingWriter(Store& store, EntryId recording) : sql_(&store.sql()), recording_(recording) {}

  /// The number for a device's id. Throws an InputError beyond kMostDevices.
  DeviceNumber device(std::string_view id);

  template <class Record>
  [[nodiscard]] StreamWriter<Record> start_stream(std::string_view source,
                                                  const ImuScale& scale = {}) {
    return {*sql_, recording_, source, scale};
  }

  /// The survey and the references are not raw data: they may be put right later.
  void set_anchors(const std::vector<Anchor>& anchors);
  void set_track(const std::vector<TrackPoint>& track);
  void set_defaults(const std::vector<DefaultSetting>& defaults);
  void clear_truth();

  void add(const Mark& mark);
  void add(const Event& event);

 private:
  Connection* sql_;
  EntryId recording_;
  std::map<std::string, DeviceNumber, std::less<>> numbers_;
};

[[nodiscard]] ImuSample scaled(const ImuCounts& counts, const ImuScale& scale);

void add_to_digest(Digest& digest, const std::vector<Anchor>& anchors);

/// The survey of a recording, or a run's copy of it.
[[nodiscard]] std::vector<Anchor> read_anchors(const Connection& sql, EntryId entry);
void write_anchors(Connection& sql, EntryId entry, const std::vector<Anchor>& anchors);

}  // namespace rangerig::db
