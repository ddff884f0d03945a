#pragma once

#include "db/base/json.h"
#include "db/calibration.h"

namespace rangerig::hil {

/// What its stage reported, with the terminal's account of that under "text", and the model.
[[nodiscard]] inline db::Json describe_calibration(const db::Store& store, const db::Entry& entry) {
  const db::StoredCalibration stored = db::read_calibration(store, entry);
  db::Json described{{"calibration", entry.name},
                     {"kind", "calibration"},
                     {"base", stored.base ? db::Json(store.get(*stored.base).name) : db::Json()}};
  described.update(db::Json::parse(stored.report_json));
  described["model"] = db::Json::parse(stored.model_json);
  return described;
}

}  // namespace rangerig::hil
