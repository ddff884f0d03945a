#include "fusion/paper/front/scout.h"

#include "fusion/math/elementary.h"

namespace rangerig::fusion::paper {

Scout::Scout(const Options& options) : settings_(read_settings({})) {
  settings_.range_sigma_m = options.range_sigma_m;
  settings_.height_m = options.height_m;
  settings_.start_x_m = options.start_x_m;
  settings_.start_y_m = options.start_y_m;
}

RangeUpdate Scout::add(const RangeSample& sample, std::int64_t now_ns) {
  const float dt_s = seconds_between(now_ns_, now_ns);
  now_ns_ = now_ns;
  if (dt_s > 0 && aiding_.has_fix()) {
    coast(track_.belief, dt_s, settings_);
    aiding_.age(track_, dt_s);
  }
  RangeUpdate update =
      aiding_.add(sample, seconds_between(sample.time_ns, now_ns), std::array{&track_}).update;
  if (!track_.belief.sound()) {
    aiding_.rescue(track_.belief);
    update = {.outcome = Outcome::starting};
  }
  estimate_ = aiding_.report(kinematics_of(track_.belief));
  return update;
}

}  // namespace rangerig::fusion::paper
