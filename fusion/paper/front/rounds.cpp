#include "fusion/paper/front/rounds.h"

#include <algorithm>

#include "fusion/math/elementary.h"

namespace rangerig::fusion::paper {
namespace {

constexpr float kForgottenS = 1.1F;

/// Of a far end's period. Two that take turns evenly pause for half of it.
constexpr float kPauseShare = 0.6F;

}  // namespace

bool Rounds::opens_round(std::uint16_t id, std::int64_t time_ns) const {
  const std::span ends = known();
  const auto end = std::ranges::find(ends, id, &FarEnd::id);
  return end != ends.end() &&
         (end->had_turn || seconds_between(latest_ns_, time_ns) >
                               kPauseShare * seconds_between(end->heard_ns, time_ns));
}

bool Rounds::note(std::uint16_t id, std::int64_t time_ns) {
  latest_ns_ = time_ns;
  std::size_t kept = 0;
  for (const FarEnd& end : known()) {
    if (end.id == id || seconds_between(end.heard_ns, time_ns) < kForgottenS) {
      ends_[kept++] = end;
    }
  }
  count_ = kept;

  const std::span ends = std::span(ends_).first(count_);
  const auto found = std::ranges::find(ends, id, &FarEnd::id);
  if (found == ends.end() && count_ == ends_.size()) {
    return false;  // No round waits for it.
  }
  has_newcomer_ = has_newcomer_ || found == ends.end();
  FarEnd& end = found != ends.end() ? *found : (ends_[count_++] = {.id = id});
  end.heard_ns = time_ns;
  end.had_turn = true;
  end.seated = end.seated || std::ranges::count(known(), true, &FarEnd::seated) < kSeats;
  return end.seated;
}

bool Rounds::complete() const {
  return !has_newcomer_ && std::ranges::all_of(known(), &FarEnd::had_turn);
}

void Rounds::close() {
  has_newcomer_ = false;
  for (FarEnd& end : std::span(ends_).first(count_)) {
    end.had_turn = false;
  }
}

}  // namespace rangerig::fusion::paper
