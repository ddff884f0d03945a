#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hil/run/replay.h"

namespace rangerig::hil {

/// Tracks the tag of a running recording for the live page, and keeps only a trail. It goes by the
/// ranges alone, so that it can join a walk at any point and outlasts a failed IMU.
class Locator final : private db::RunOutput {
 public:
  static constexpr const char* kEstimator = "range-ekf";
  static constexpr double kTrailS = 60;

  /// Of `choices` it takes the tag, the assignments and the calibration. It tells the tag from
  /// `ranges`, without being fed them. Throws an InputError that says why it can give no position.
  Locator(const db::Recording& recording, const std::vector<db::Range>& ranges, RunChoices choices);

  void add(const db::Range& range) { feed_->add(range); }

  [[nodiscard]] const std::string& tag() const { return setup_.tag; }

  /// Oldest first. Empty until the first fix.
  [[nodiscard]] const std::deque<db::Estimate>& trail() const { return trail_; }

 private:
  void add(const db::Estimate& estimate) override;
  void add(const db::Update& /*update*/) override {}
  void finish(std::int64_t /*resets*/) override {}

  RunChoices choices_;
  db::RunSetup setup_;
  std::deque<db::Estimate> trail_;
  std::unique_ptr<Target> target_;
  std::optional<Feed> feed_;
};

}  // namespace rangerig::hil
