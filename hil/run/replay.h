#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fusion/registry.h"
#include "hil/faults/fault.h"
#include "hil/run/feed.h"
#include "hil/run/settings.h"

namespace rangerig::hil {

/// How a recording is to be run.
struct RunChoices {
  std::optional<std::string> estimator;  ///< Else eskf, or range-ekf if there is no IMU.
  std::optional<std::string> tag;
  std::vector<std::string> assignments;  ///< Each "KEY=VALUE".
  std::shared_ptr<const calibration::Model> calibration;
  std::vector<Fault> faults;
  std::int64_t seed = 1;  ///< Of the faults.
  double rate_hz = 20;
  double settle_s = 1;
  TargetChoice target;
  bool realtime = false;
  double deadline_s = 0;  ///< 0: the time between estimates.

  /// What a run that is repeated was made with. Assignments go on top of these settings.
  std::vector<db::Setting> inherited;
  std::optional<std::vector<db::Anchor>> anchors;
  std::optional<db::EntryId> order_of;  ///< A live run, to be fed the same samples in its order.
  std::optional<std::string> imu_yaml;  ///< A Kalibr file, which yields to `assignments`.
};

/// Every parameter of the estimator, as the choices and the recording have it.
[[nodiscard]] std::vector<db::Setting> settings_of(const fusion::EstimatorInfo& estimator,
                                                   const db::Recording& recording,
                                                   const RunChoices& choices, const db::Warn& warn);

/// A run that has been checked against its recording, with every choice settled and its target
/// open. It can be started or executed once.
class Replay {
 public:
  /// Throws an InputError that says what the recording lacks, or which choice is wrong.
  Replay(const db::Store& store, db::Recording recording, RunChoices choices, const db::Warn& warn);

  [[nodiscard]] const db::RunSetup& setup() const { return setup_; }
  [[nodiscard]] bool needs_imu() const { return target_->estimator().needs_imu; }

  /// Before the run starts: another target for the same estimator.
  void use_target(std::unique_ptr<Target> target) { target_ = std::move(target); }

  /// For a caller that brings the samples itself.
  [[nodiscard]] Feed start(db::RunOutput& output, Pacer* pacer = nullptr);

  TargetReport execute(db::RunOutput& output, const db::Warn& warn,
                       const db::Progress& progress = {});

 private:
  const db::Store* store_;
  db::Recording recording_;
  RunChoices choices_;
  db::Tracked tracked_;
  std::unique_ptr<Target> target_;
  db::RunSetup setup_;
};

struct ReplayRequest {
  std::string recording;
  std::optional<std::string> name;  ///< Else RECORDING.ESTIMATOR, numbered if that is taken.
  bool replace = false;
  RunChoices choices;
  std::optional<std::string> calibration;    ///< Its name in the store.
  std::optional<db::RowCounts> sensor_rows;  ///< To go no further than an earlier run could.
};

/// What the run's recording held then, if that was unfinished and so may have grown since.
[[nodiscard]] std::optional<db::RowCounts> rows_when_unfinished(const db::Store& store,
                                                                db::EntryId run);

/// For a recording, the defaults. For a run, all that it was made with but its target.
[[nodiscard]] ReplayRequest request_for(const db::Store& store, const std::string& name);

[[nodiscard]] db::NewEntry run_entry(const db::Store& store, const ReplayRequest& request,
                                     const std::string& estimator);

/// Puts the calibration of that name, if any, into `choices`, and gives its entry.
std::optional<db::EntryId> load_calibration(const db::Store& store,
                                            const std::optional<std::string>& name,
                                            RunChoices& choices);

/// Keeps the report with a run whose output has been written, then scores and reviews the run.
void conclude_run(db::Store& store, const db::Entry& run, const TargetReport& report,
                  const db::Warn& warn);

/// The run's property that holds its target's report, as JSON.
inline constexpr const char* kTargetReportKey = "target_report";

/// Streams a recording through an estimator, then stores and scores the run, whole or not at all.
db::Entry replay(db::Store& store, const ReplayRequest& request, const db::Warn& warn,
                 const db::Progress& progress = {});

}  // namespace rangerig::hil
