#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "fusion/estimator.h"
#include "fusion/ranging/first_fix.h"
#include "fusion/ranging/link_table.h"
#include "fusion/ranging/lock_out_watch.h"
#include "fusion/settings.h"
#include "fusion/state/belief.h"
#include "fusion/state/motion.h"

namespace rangerig::fusion {

/// One of several beliefs that compete to explain the same ranges.
struct Hypothesis {
  Belief belief;
  float unaged_s = 0;        ///< Time that RangeAiding::age has yet to apply.
  float log_likelihood = 0;  ///< Of the last range.
};

/// Why a range cannot be used at all by a filter that stands at `now_ns`; nothing if it can.
[[nodiscard]] std::optional<Outcome> screen_range(const RangeSample& sample,
                                                  std::optional<std::int64_t> now_ns);

/// Decides what each range is for: skipped, kept towards a fix, or fused. It also watches for a
/// track that the ranges no longer support, and starts it again.
class RangeAiding {
 public:
  struct Result {
    RangeUpdate update;
    bool restarted = false;  ///< All beliefs now hold a new fix, and no inertial states.
  };

  explicit RangeAiding(const Settings& settings) : settings_(settings) {}

  /// Takes a screened range into all hypotheses, which stand `age_s` after it. The first is the
  /// one that is reported and watched.
  Result add(const RangeSample& sample, float age_s, std::span<Hypothesis* const> hypotheses);

  /// Does to a belief what time does, other than moving it.
  void age(Hypothesis& hypothesis, float dt_s) const;

  /// Starts a belief that has broken down again from the last good position.
  void rescue(Belief& belief);

  [[nodiscard]] bool has_fix() const { return has_fix_; }

  /// Whether the track is still the one that began at the first range, and how long ago that was.
  [[nodiscard]] bool on_first_track() const { return has_fix_ && resets_ == 0; }
  [[nodiscard]] float since_start_s(std::int64_t now_ns) const;

  void count_reset() { ++resets_; }
  [[nodiscard]] Estimate report(const Kinematics& kinematics) const;

 private:
  /// The latest range of each anchor in view.
  struct View {
    std::array<Sighting, LinkTable::kCapacity> storage;
    int count = 0;
    [[nodiscard]] std::span<const Sighting> sightings() const {
      return std::span(storage).first(count);
    }
  };

  [[nodiscard]] View view_at(std::int64_t now_ns) const;
  [[nodiscard]] FixPrior prior_for(const View& view) const;
  void survey_heights(const View& view);
  void begin_at_stated_start(std::int64_t now_ns, std::span<Hypothesis* const> hypotheses);
  Result search(std::int64_t now_ns, bool anchor_is_new, std::span<Hypothesis* const> hypotheses);
  [[nodiscard]] Fix find_better_place(std::int64_t now_ns, const Belief& belief);
  void place(Belief& belief, const Vec3& position_w_m) const;
  void restart(Belief& belief, const Vec3& position_w_m) const;
  RangeUpdate fuse(const LinkTable::Entry& entry, float age_s,
                   std::span<Hypothesis* const> hypotheses);

  const Settings& settings_;
  LinkTable links_;
  LockOutWatch watch_;
  bool has_fix_ = false;
  bool searching_ = false;  ///< Ranges go towards a fix instead of into the beliefs.
  bool disputed_ = false;   ///< Most links disagree with the track.
  bool first_search_ = true;
  bool search_has_fix_ = false;
  std::int64_t search_began_ns_ = 0;
  std::optional<std::int64_t> first_range_ns_;
  std::int64_t last_range_ns_ = 0;
  std::uint32_t resets_ = 0;
  Vec3 last_position_w_m_ = Vec3::Zero();
  HeightHint height_hint_;
  bool anchors_are_flat_ = true;
};

}  // namespace rangerig::fusion
