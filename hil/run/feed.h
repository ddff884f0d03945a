#pragma once

#include <cstdint>
#include <optional>

#include "calibration/model.h"
#include "db/run.h"
#include "db/tracked.h"
#include "fusion/estimator.h"
#include "hil/run/site.h"

namespace rangerig::hil {

/// Hands records to an estimator, and writes what comes back: a record for each of the tag's
/// ranges, and estimates on a fixed grid that starts at the first sample. An estimate rests on
/// the samples up to its time alone. Records may come late.
class Feed {
 public:
  Feed(fusion::Estimator& estimator, Site site, db::Tracked tracked, double rate_hz,
       db::RunOutput& output, std::optional<calibration::Corrector> corrector = {});

  void add(const db::PeerPosition& position) { site_.add(position); }
  void add(const db::ImuSample& sample);
  void add(const db::Range& range, const db::Vector3& survey_error_m = {});

  /// Time passes with no sample.
  void wait_until(std::int64_t time_ns);

  [[nodiscard]] const db::Tracked& tracked() const { return tracked_; }

  /// Writes the last estimates and completes the run.
  void finish();

 private:
  void start_or_advance(std::int64_t time_ns);

  fusion::Estimator* estimator_;
  Site site_;
  db::Tracked tracked_;
  std::int64_t period_ns_;
  db::RunOutput* output_;
  std::optional<calibration::Corrector> corrector_;
  std::int64_t next_estimate_ns_ = db::kNoTime;
  std::int64_t latest_ns_ = -db::kLatestTimeNs;
};

}  // namespace rangerig::hil
