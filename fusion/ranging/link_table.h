#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "fusion/estimator.h"
#include "fusion/math/linalg.h"

namespace rangerig::fusion {

inline constexpr int kNoSlot = -1;

/// What is remembered of one far end.
struct Link {
  RangeSample sample;              ///< The last one that was not skipped as a repeat.
  std::int64_t heard_ns = 0;       ///< Repeats included.
  int slot = kNoSlot;              ///< Its bias states.
  float scatter = 1;               ///< Recent squared innovations, as a multiple of the expected.
  bool placed = false;             ///< Whether `origin_w_m` is known.
  bool outdated = false;           ///< The antenna has left the place where this value was true.
  Vec2 origin_w_m = Vec2::Zero();  ///< Where the antenna was when this value first came.
};

/// The far ends heard most recently, in order of first appearance: their ids decide nothing.
class LinkTable {
 public:
  static constexpr int kCapacity = 32;

  struct Entry {
    Link* link;
    bool is_new;    ///< Not heard lately.
    bool is_fresh;  ///< Differs from the link's last range.
    bool skip;      ///< A repeat that tells nothing.
  };

  /// Files a range. Modules repeat a value until they have a new one, or for ever when stuck; but
  /// a tag at rest may truly measure the same again. So a repeat counts a few times a second, and
  /// only until other ranges show that the antenna has moved.
  Entry file(const RangeSample& sample);

  /// Notes where the antenna is, after a fresh range has confirmed it.
  void note_position(const Vec2& position_w_m);

  /// Gives the link a free bias slot, or one whose owner has fallen silent. True if it got one now.
  /// Owners that are still heard keep theirs, or a long round of anchors would evict all in turn.
  bool claim_slot(Link& link);

  /// Whether most far ends in view, and at least two, have lately been surprising. One such link is
  /// suspect itself; most of them make the track the suspect.
  [[nodiscard]] bool most_disagree(std::int64_t now_ns) const;

  [[nodiscard]] std::span<const Link> links() const { return std::span(links_).first(count_); }

 private:
  std::array<Link, kCapacity> links_;
  int count_ = 0;
};

/// Whether the link's range is young enough to say where the antenna is at `now_ns`.
[[nodiscard]] bool is_recent(const Link& link, std::int64_t now_ns);

}  // namespace rangerig::fusion
