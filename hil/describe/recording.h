#pragma once

#include <map>
#include <string>
#include <vector>

#include "db/base/json.h"
#include "db/summary.h"

namespace rangerig::hil {

/// All that is shown of a recording. Gathering it reads every row.
struct RecordingFacts {
  RecordingFacts(const db::Store& store, const db::Recording& recording);

  db::Entry entry;
  db::EntryState state;
  std::map<std::string, std::string> properties;
  db::Extent extent;
  db::RecordingSummary summary;
  db::Roles roles;
  std::vector<db::Anchor> anchors;
  std::vector<db::DefaultSetting> defaults;
  std::size_t track_points;
  std::size_t marks;
  std::vector<std::string> missing;
  std::vector<std::string> runs;
  std::string digest;
  std::map<std::string, std::int64_t> event_counts;
  std::vector<db::Event> first_events;
};

[[nodiscard]] double link_rate_hz(const db::LinkSummary& link);

[[nodiscard]] db::Json describe_recording(const RecordingFacts& facts);

}  // namespace rangerig::hil
