#include "fusion/ranging/link_table.h"

#include <algorithm>
#include <utility>

#include "fusion/math/elementary.h"
#include "fusion/state/belief.h"

namespace rangerig::fusion {
namespace {

constexpr float kRepeatIntervalS = 0.35F;
constexpr float kOutdatedAfterM = 0.2F;
constexpr float kRecentS = 1.1F;
constexpr float kSlotHeldS = 2;
constexpr float kDisagreeingScatter = 3;

}  // namespace

LinkTable::Entry LinkTable::file(const RangeSample& sample) {
  const std::span known = std::span(links_).first(count_);
  const auto found = std::ranges::find_if(
      known, [&](const Link& link) { return link.sample.anchor_id == sample.anchor_id; });
  if (found == known.end()) {
    Link& link = count_ < kCapacity ? links_[count_++]
                                    : *std::ranges::min_element(known, {}, &Link::heard_ns);
    link = Link{.sample = sample, .heard_ns = sample.time_ns};
    return {&link, true, true, false};
  }

  Link& link = *found;
  const bool is_new = !is_recent(link, sample.time_ns);
  const bool is_fresh = sample.range_m != link.sample.range_m;
  link.heard_ns = std::max(link.heard_ns, sample.time_ns);
  if (is_fresh) {
    link.placed = false;
    link.outdated = false;
  } else if (link.outdated ||
             seconds_between(link.sample.time_ns, sample.time_ns) < kRepeatIntervalS) {
    return {&link, false, false, true};
  }
  link.sample = sample;
  return {&link, is_new, is_fresh, false};
}

void LinkTable::note_position(const Vec2& position_w_m) {
  for (Link& link : std::span(links_).first(count_)) {
    if (!link.placed) {
      link.origin_w_m = position_w_m;
      link.placed = true;
    } else if ((position_w_m - link.origin_w_m).squaredNorm() > square(kOutdatedAfterM)) {
      link.outdated = true;
    }
  }
}

bool LinkTable::claim_slot(Link& link) {
  if (link.slot != kNoSlot) {
    return false;
  }
  std::array<Link*, kBiasSlots> owners{};
  for (Link& other : std::span(links_).first(count_)) {
    if (other.slot != kNoSlot) {
      owners[other.slot] = &other;
    }
  }
  if (const auto* free = std::ranges::find(owners, nullptr); free != owners.end()) {
    link.slot = static_cast<int>(free - owners.begin());
    return true;
  }
  Link& quietest = **std::ranges::min_element(owners, {}, &Link::heard_ns);
  if (seconds_between(quietest.heard_ns, link.heard_ns) < kSlotHeldS) {
    return false;
  }
  link.slot = std::exchange(quietest.slot, kNoSlot);
  return true;
}

bool LinkTable::most_disagree(std::int64_t now_ns) const {
  int in_view = 0;
  int disagreeing = 0;
  for (const Link& link : links()) {
    if (link.scatter > kDisagreeingScatter && is_recent(link, now_ns)) {
      ++disagreeing;
    }
    in_view += is_recent(link, now_ns) ? 1 : 0;
  }
  return disagreeing >= 2 && 2 * disagreeing > in_view;
}

bool is_recent(const Link& link, std::int64_t now_ns) {
  return seconds_between(link.sample.time_ns, now_ns) < kRecentS;
}

}  // namespace rangerig::fusion
