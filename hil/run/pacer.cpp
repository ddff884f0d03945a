#include "hil/run/pacer.h"

#include <algorithm>

namespace rangerig::hil {

void Pacer::await(std::int64_t time_ns, Target& target) {
  offset_ns_ = offset_ns_ == db::kNoTime ? clock_->now_ns() - time_ns : offset_ns_;
  const std::int64_t due_ns = time_ns + offset_ns_;
  if (due_ns > clock_->now_ns()) {
    target.flush();
    clock_->sleep_ns(std::max<std::int64_t>(due_ns - clock_->now_ns(), 0));
  }
  due_ns_.push_back(due_ns);
}

void Pacer::answered() {
  const double latency_s = db::to_seconds(clock_->now_ns() - due_ns_.front());
  due_ns_.pop_front();
  latencies_s_.add(latency_s);
  worst_s_ = std::max(worst_s_, latency_s);
  missed_ += latency_s > deadline_s_ ? 1 : 0;
}

void Pacer::add_figures(TargetReport& report) const {
  report.figures.insert({{"latency_median_s", latencies_s_.median()},
                         {"latency_p99_s", latencies_s_.at(0.99)},
                         {"latency_max_s", worst_s_},
                         {"missed_deadlines", static_cast<double>(missed_)}});
}

}  // namespace rangerig::hil
