#include "db/calibration.h"

#include "db/base/digest.h"
#include "db/base/text.h"

namespace rangerig::db {
namespace {

std::string digest_of_texts(const StoredCalibration& calibration) {
  Digest digest;
  digest.add_text(calibration.model_json);
  digest.add_text(calibration.report_json);
  return digest.hex();
}

}  // namespace

StoredCalibration read_calibration(const Store& store, const Entry& entry) {
  Statement row = store.sql().query(
      "SELECT coalesce(base, 0), model_json, report_json, digest FROM calibration WHERE entry = ?",
      entry.id);
  if (!row.step()) {
    throw DamageError("the store lacks the model of a calibration. Run 'rangerig verify'.");
  }
  StoredCalibration stored{row.integer(0) != 0 ? std::optional(row.integer(0)) : std::nullopt,
                           row.text(1), row.text(2)};
  if (digest_of_texts(stored) != row.text(3)) {
    throw DamageError("the calibration " + in_quotes(entry.name) +
                      " is not as it was written. Delete it, and fit or load it again.");
  }
  return stored;
}

void write_calibration(Store& store, EntryId entry, const StoredCalibration& calibration,
                       const std::vector<Entry>& recordings) {
  store.sql().run("INSERT INTO calibration VALUES (?, nullif(?, 0), ?, ?, ?)", entry,
                  calibration.base.value_or(0), calibration.model_json, calibration.report_json,
                  digest_of_texts(calibration));
  for (const Entry& recording : recordings) {
    store.add_dependency(entry, recording.id);
  }
  if (calibration.base) {
    store.add_dependency(entry, *calibration.base);
  }
}

}  // namespace rangerig::db
