#include "db/calibration.h"

namespace rangerig::db {

StoredCalibration read_calibration(const Store& store, const Entry& entry) {
  Statement row = store.sql().query(
      "SELECT coalesce(base, 0), model_json, report_json FROM calibration WHERE entry = ?",
      entry.id);
  if (!row.step()) {
    throw DamageError("the store lacks the model of a calibration. Run 'rangerig verify'.");
  }
  return {row.integer(0) != 0 ? std::optional(row.integer(0)) : std::nullopt, row.text(1),
          row.text(2)};
}

void write_calibration(Store& store, EntryId entry, const StoredCalibration& calibration,
                       const std::vector<Entry>& recordings) {
  store.sql().run("INSERT INTO calibration VALUES (?, nullif(?, 0), ?, ?)", entry,
                  calibration.base.value_or(0), calibration.model_json, calibration.report_json);
  for (const Entry& recording : recordings) {
    store.add_dependency(entry, recording.id);
  }
  if (calibration.base) {
    store.add_dependency(entry, *calibration.base);
  }
}

}  // namespace rangerig::db
