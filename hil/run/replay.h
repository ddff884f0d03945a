#pragma once

#include <optional>
#include <string>
#include <vector>

#include "db/store/store.h"

namespace rangerig::hil {

struct ReplayRequest {
  std::string recording;
  std::optional<std::string> name;  ///< Else RECORDING.ESTIMATOR, numbered if that is taken.
  bool replace = false;
  std::optional<std::string> estimator;  ///< Else eskf, or range-ekf if there is no IMU.
  std::optional<std::string> tag;
  std::vector<std::string> assignments;  ///< Each "KEY=VALUE".
  double rate_hz = 20;
  double settle_s = 1;
};

/// Streams a recording through an estimator, then stores and scores the run, whole or not at all.
db::Entry replay(db::Store& store, const ReplayRequest& request, const db::Warn& warn,
                 const db::Progress& progress = {});

}  // namespace rangerig::hil
