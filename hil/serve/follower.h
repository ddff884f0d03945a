#pragma once

#include <nlohmann/json_fwd.hpp>

#include <deque>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "hil/serve/locator.h"
#include "hil/serve/pulse.h"

namespace rangerig::hil {

/// Follows one recording by reading the rows that were added since its last look. Neither the work
/// of a look nor the memory grows with the recording's length.
class Follower {
 public:
  static constexpr std::int64_t kMostRowsALook = 8192;  ///< Of each stream, and of the events.
  static constexpr std::size_t kMostLinks = 256;
  static constexpr std::size_t kEventsKept = 20;

  explicit Follower(RunChoices choices) : choices_(std::move(choices)) {}

  /// Within the caller's transaction. Gives the state at `now_ns` of the recording's clock, as
  /// docs/reference/serve.md describes it.
  [[nodiscard]] nlohmann::ordered_json look(const db::Store& store, const db::Entry& entry,
                                            std::int64_t now_ns);

 private:
  /// What is known from the latest samples. It can be made anew from the store at any look.
  struct Recent {
    std::string site;  ///< A digest of the devices and the survey that it was made for.
    std::int64_t looked_ns = 0;
    std::map<std::int64_t, std::int64_t> rows_read;  ///< By stream.
    Pulse imu{1};
    std::map<std::pair<db::DeviceNumber, db::DeviceNumber>, Pulse> links;
    std::unique_ptr<Locator> locator;
    std::string hindrance;  ///< Why there is no locator.
  };

  struct History {
    std::int64_t created_ns = 0;  ///< Tells a recording from one that has taken its name.
    std::int64_t last_event = 0;
    std::int64_t event_count = 0;
    std::map<std::string, std::int64_t> lost_samples;  ///< By source.
    std::deque<db::Event> events;
  };

  void read_events(const db::Connection& sql, const db::Entry& entry);
  void read_samples(const db::Connection& sql, const db::Recording& recording, std::int64_t now_ns);
  void take_ranges(const db::Recording& recording, std::vector<db::Range> ranges);
  void add_links(nlohmann::ordered_json& state, const db::Recording& recording,
                 std::int64_t now_ns) const;
  void add_position(nlohmann::ordered_json& state, std::int64_t now_ns) const;
  void add_history(nlohmann::ordered_json& state, const db::Extent& samples) const;

  RunChoices choices_;
  Recent recent_;
  History history_;
};

}  // namespace rangerig::hil
