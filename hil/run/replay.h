#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fusion/registry.h"
#include "hil/faults/fault.h"
#include "hil/run/feed.h"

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
  std::optional<std::string> imu_yaml;  ///< A Kalibr file, which yields to `assignments`.
};

/// A run that has been checked against its recording, with every choice settled.
class Replay {
 public:
  /// Throws an InputError that says what the recording lacks, or which choice is wrong.
  Replay(const db::Store& store, db::Recording recording, const RunChoices& choices,
         const db::Warn& warn);

  [[nodiscard]] const db::RunSetup& setup() const { return setup_; }

  void execute(db::RunOutput& output, const db::Warn& warn,
               const db::Progress& progress = {}) const;

 private:
  db::Recording recording_;
  const fusion::EstimatorInfo* estimator_;
  std::vector<Fault> faults_;
  std::shared_ptr<const calibration::Model> calibration_;
  db::Tracked tracked_;
  db::RunSetup setup_;
};

struct ReplayRequest {
  std::string recording;
  std::optional<std::string> name;  ///< Else RECORDING.ESTIMATOR, numbered if that is taken.
  bool replace = false;
  RunChoices choices;
  std::optional<std::string> calibration;  ///< Its name in the store.
};

/// Streams a recording through an estimator, then stores and scores the run, whole or not at all.
db::Entry replay(db::Store& store, const ReplayRequest& request, const db::Warn& warn,
                 const db::Progress& progress = {});

}  // namespace rangerig::hil
