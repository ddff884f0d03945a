#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "db/base/statistics.h"
#include "db/recording.h"

/// What a recording holds, in figures.
namespace rangerig::db {

/// The rhythm of a series of time stamps. Records that share a stamp count as one instant.
struct Timing {
  Extent extent;
  double rate_hz = kAbsent;  ///< Records a second, gaps included.
  double usual_interval_s = kAbsent;
  double longest_interval_s = kAbsent;
  std::int64_t longest_from_ns = kNoTime;
  std::int64_t gaps = 0;  ///< Intervals above five usual ones, and above 0.1 s.
  double gaps_s = 0;
};

struct LinkSummary {
  std::string tag;
  std::string anchor;
  Extent extent;
  double longest_interval_s = kAbsent;
  std::int64_t repeats = 0;  ///< Ranges equal to the one before.
  std::int64_t not_positive = 0;
  Moments range_m;
  Moments error_m;  ///< Range minus true range, where that is given.
  Moments rx_power_dbm;
  Moments fp_power_dbm;
};

struct RecordingSummary {
  Timing imu;
  Timing ranges;
  Timing truth;
  std::vector<LinkSummary> links;  ///< In the order of their ids.
};

[[nodiscard]] RecordingSummary summarize(const Recording& recording);

/// The part that each device plays.
struct Roles {
  std::vector<std::string> peers;
  std::vector<std::string> tags;      ///< Named in the ranges' first id column.
  std::vector<std::string> unplaced;  ///< In a range, but neither an anchor nor a peer.
  std::vector<std::string> twins;     ///< Ids that a tag and an anchor share, as "0 to 0" shows.
  bool has_positions = false;         ///< There is an anchor or a peer.
};

[[nodiscard]] Roles roles_of(const Store& store, const Recording& recording);

}  // namespace rangerig::db
