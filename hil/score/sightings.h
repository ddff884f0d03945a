#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "db/run.h"
#include "hil/faults/fault.h"
#include "hil/run/site.h"

namespace rangerig::hil {

/// One far end's typical range at one instant. Positions are from the site's origin.
struct Sighting {
  db::DeviceNumber device = 0;
  db::Vector3 far_end_m{};  ///< Where the estimator was told that it is.
  double range_m = 0;
};

/// The estimate at one instant, and the ranges around it.
struct Snapshot {
  db::Vector3 position_m{};
  bool height_given = false;
  std::vector<Sighting> sightings;
};

/// A far end that gave one value again and again, while the estimated distance to it changed.
struct Freeze {
  db::DeviceNumber device = 0;
  double range_m = 0;   ///< Of its longest such span,
  double from_s = 0;    ///< which began this long after the recording's first sample.
  double frozen_s = 0;  ///< All its spans together.
};

/// Keeps what a diagnosis needs of a run, in memory that does not grow with the run's length.
/// It takes all the updates first, and then all the estimates.
class SightingLog {
 public:
  explicit SightingLog(const db::RunResult& run);

  void add(const db::Update& update);
  void add(const db::Estimate& estimate);

  /// Evenly spread over the run, `snapshot_interval_s` apart where there are ranges and a track.
  [[nodiscard]] std::vector<Snapshot> snapshots() const;
  [[nodiscard]] double snapshot_interval_s() const { return db::to_seconds(interval_ns_); }
  [[nodiscard]] std::vector<Freeze> freezes() const;

 private:
  struct Heard {
    std::int64_t time_ns;
    db::Vector3 far_end_m;
    double range_m;
  };
  struct Window {
    std::map<db::DeviceNumber, std::vector<Heard>> heard;
    db::Estimate estimate{.time_ns = db::kNoTime};
  };
  struct Span {
    db::DeviceNumber device = 0;
    std::int64_t first_ns = 0;
    std::int64_t last_ns = 0;
    std::int64_t count = 0;
    double range_m = db::kAbsent;
    db::Vector3 far_end_m{};
    double nearest_m = db::kAbsent;
    double farthest_m = db::kAbsent;
  };

  [[nodiscard]] Window* window_at(std::int64_t time_ns);
  [[nodiscard]] db::Vector3 far_end_of(const db::Update& update);
  void close(Span& span);

  db::Recording recording_;
  db::Cursor<db::PeerPosition> peers_;
  Site site_;
  std::vector<Fault> faults_;
  std::int64_t start_ns_;
  std::int64_t first_window_ns_ = 0;
  std::int64_t interval_ns_ = 0;
  std::vector<Window> windows_;
  std::vector<Span> open_spans_;  ///< By device.
  std::vector<Span> long_spans_;
};

}  // namespace rangerig::hil
