#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "calibration/model.h"
#include "db/feed_order.h"
#include "db/run.h"
#include "db/tracked.h"
#include "hil/run/pacer.h"
#include "hil/run/site.h"
#include "hil/target/target.h"

namespace rangerig::hil {

/// Hands records to a target, and writes what comes back: a record for each of the tag's ranges,
/// and estimates on a fixed grid that starts at the first sample. An estimate rests on the samples
/// up to its time alone. Records may come late.
class Feed final : private Answers {
 public:
  /// Starts the target. All that is given by reference or pointer must outlive the feed.
  Feed(Target& target, const db::Recording& recording, const db::RunSetup& setup,
       db::Tracked tracked, const calibration::Model* calibration, db::RunOutput& output,
       Pacer* pacer = nullptr);
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;

  void add(const db::PeerPosition& position) { site_.add(position); }
  void add(const db::ImuSample& sample);
  void add(const db::Range& range, const db::Vector3& survey_error_m = {});

  /// Time passes with no sample.
  void wait_until(std::int64_t time_ns);

  /// Writes all that is owed for the records so far.
  void flush() { target_->flush(); }

  [[nodiscard]] const db::Tracked& tracked() const { return tracked_; }

  /// Writes the last estimates and completes the run.
  TargetReport finish();

 private:
  void start_or_advance(std::int64_t time_ns);
  void ask_for_estimate(std::int64_t time_ns, bool kept);
  void pace(std::int64_t time_ns);
  void note_answer();
  void write_settled_updates();

  void took_imu() override { note_answer(); }
  void ranged(float range_m, const fusion::RangeUpdate& update) override;
  void estimated(const fusion::Estimate& estimate) override;

  Target* target_;
  Site site_;
  db::Tracked tracked_;
  std::int64_t period_ns_;
  db::RunOutput* output_;
  Pacer* pacer_;
  std::optional<calibration::Corrector> corrector_;
  std::int64_t first_ns_ = db::kNoTime;
  std::int64_t next_estimate_ns_ = db::kNoTime;
  std::int64_t latest_ns_ = -db::kLatestTimeNs;

  /// In the order of their steps. A range to an unknown anchor is no step, but keeps its place.
  std::deque<db::Update> awaited_updates_;
  std::deque<std::int64_t> awaited_estimates_ns_;
  std::int64_t resets_ = 0;
};

}  // namespace rangerig::hil
