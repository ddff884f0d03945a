#include "hil/score/recovery.h"

#include <algorithm>

namespace rangerig::hil {

RecoveryWatch::RecoveryWatch(std::vector<Fault> faults, std::int64_t start_ns)
    : faults_(std::move(faults)), start_ns_(start_ns), next_end_ns_(first_end_after(0)) {}

std::int64_t RecoveryWatch::first_end_after(std::int64_t elapsed_ns) const {
  std::int64_t first_ns = db::kNoTime;
  for (const Fault& fault : faults_) {
    first_ns = std::min(first_ns, fault.next_end_ns(elapsed_ns));
  }
  return first_ns;
}

void RecoveryWatch::add(std::int64_t time_ns, double error_m) {
  const std::int64_t elapsed_ns = time_ns - start_ns_;
  const auto lasts_at = [&](std::int64_t at_ns) {
    return std::ranges::any_of(faults_, [&](const Fault& fault) {
      return fault.to_ns != db::kNoTime && fault.acts_at(at_ns);
    });
  };
  for (; next_end_ns_ <= elapsed_ns; next_end_ns_ = first_end_after(next_end_ns_)) {
    if (!lasts_at(next_end_ns_)) {  // Faults that overlap count as one.
      ended_ns_ = std::min(ended_ns_, next_end_ns_);
      tested_ = true;
    }
  }
  if (ended_ns_ != db::kNoTime ||
      std::ranges::any_of(faults_, [&](const Fault& fault) { return fault.acts_at(elapsed_ns); })) {
    peak_m_ = std::fmax(peak_m_, error_m);
  }
  good_since_ns_ = error_m <= kWithinM ? std::min(good_since_ns_, elapsed_ns) : db::kNoTime;
  if (ended_ns_ != db::kNoTime && good_since_ns_ != db::kNoTime &&
      elapsed_ns - std::max(good_since_ns_, ended_ns_) >= db::kSecondNs) {
    longest_s_ = recovery_s();
    ended_ns_ = db::kNoTime;
  }
}

double RecoveryWatch::recovery_s() const {
  if (ended_ns_ == db::kNoTime) {
    return tested_ ? longest_s_ : db::kAbsent;
  }
  return good_since_ns_ == db::kNoTime
             ? db::kAbsent
             : std::max(longest_s_, db::to_seconds(good_since_ns_ - ended_ns_));
}

}  // namespace rangerig::hil
