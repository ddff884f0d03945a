#pragma once

#include <optional>
#include <string>
#include <vector>

#include "db/store/store.h"

namespace rangerig::db {

/// The store keeps a calibration's two texts as they are; calibration/ gives them their meaning.
struct StoredCalibration {
  std::optional<EntryId> base;
  std::string model_json;  ///< Every stage, the base's too.
  std::string report_json;
};

[[nodiscard]] StoredCalibration read_calibration(const Store& store, const Entry& entry);

/// Fills a new entry, within the caller's transaction.
void write_calibration(Store& store, EntryId entry, const StoredCalibration& calibration,
                       const std::vector<Entry>& recordings);

}  // namespace rangerig::db
