#pragma once

#include <cstdint>
#include <optional>

#include "db/run.h"
#include "fusion/estimator.h"
#include "hil/run/site.h"

namespace rangerig::hil {

/// The device whose track is estimated.
struct Tracked {
  db::DeviceNumber device = 0;
  bool either_end = true;  ///< False if an anchor shares its id, so that only the column tells.

  /// Empty for a range between two others.
  [[nodiscard]] std::optional<db::DeviceNumber> far_end_of(const db::Range& range) const {
    if (range.tag == device) {
      return range.anchor;
    }
    return either_end && range.anchor == device ? std::optional(range.tag) : std::nullopt;
  }
};

/// Hands records to an estimator, and writes what comes back: a record for each of the tag's
/// ranges, and estimates on a fixed grid that starts at the first sample. An estimate rests on
/// the samples up to its time alone. Records may come late.
class Feed {
 public:
  Feed(fusion::Estimator& estimator, Site site, Tracked tracked, double rate_hz,
       db::RunOutput& output);

  void add(const db::PeerPosition& position) { site_.add(position); }
  void add(const db::ImuSample& sample);
  void add(const db::Range& range, const db::Vector3& survey_error_m = {});

  /// Time passes with no sample.
  void wait_until(std::int64_t time_ns);

  [[nodiscard]] const Tracked& tracked() const { return tracked_; }

  /// Writes the last estimates and completes the run.
  void finish();

 private:
  void start_or_advance(std::int64_t time_ns);

  fusion::Estimator* estimator_;
  Site site_;
  Tracked tracked_;
  std::int64_t period_ns_;
  db::RunOutput* output_;
  std::int64_t next_estimate_ns_ = db::kNoTime;
  std::int64_t latest_ns_ = -db::kLatestTimeNs;
};

}  // namespace rangerig::hil
