#include "hil/run/readiness.h"

namespace rangerig::hil {

std::vector<std::string> missing_for_run(const db::Recording& recording, const db::Roles& roles) {
  std::vector<std::string> missing;
  const db::Extent ranges = recording.range_extent();
  if (ranges.count == 0) {
    missing.emplace_back("ranges: import the walk again with --ranges FILE");
  } else if (!ranges.timed()) {
    missing.emplace_back(
        "times for its ranges: if their file has any, import it with --column ranges.t=NAME");
  }
  if (!roles.has_positions) {
    missing.emplace_back(
        "the anchors' positions: add them with 'rangerig attach' and --anchors FILE");
  }
  return missing;
}

}  // namespace rangerig::hil
