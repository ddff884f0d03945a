#include "hil/faults/injector.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"

namespace rangerig::hil {

FaultInjector::FaultInjector(const std::vector<Fault>& faults, std::int64_t seed,
                             const db::Recording& recording, Feed& feed)
    : feed_(&feed), extent_(recording.sensor_extent()) {
  const std::vector<std::string>& devices = recording.devices();
  for (const Fault& fault : faults) {
    // Each has its own numbers, so that adding a fault leaves the others as they were.
    Active& active = faults_.emplace_back(Active{fault, Random(seed, fault.text)});
    if (!fault.anchor.empty()) {
      const auto device = std::ranges::find(devices, fault.anchor);
      if (device == devices.end()) {
        throw db::InputError(fmt::format("the fault {} names no device of the recording. {}",
                                         db::in_quotes(fault.text),
                                         db::suggestion(fault.anchor, devices)));
      }
      active.anchor = static_cast<db::DeviceNumber>(device - devices.begin());
    }
    if (fault.kind == Fault::Kind::clock) {
      longest_lead_ns_ += std::max<std::int64_t>(-db::to_nanoseconds(fault.size("offset")), 0);
    }
  }
}

void FaultInjector::mistime(Active& active, std::int64_t& stamp_ns, std::int64_t& delivery_ns) {
  const Fault& fault = active.fault;
  if (fault.kind == Fault::Kind::clock) {
    stamp_ns += db::to_nanoseconds(fault.size("offset"));
    delivery_ns += db::to_nanoseconds(fault.size("offset"));
  } else if (fault.kind == Fault::Kind::late && active.random.uniform() < fault.size("share")) {
    delivery_ns += db::to_nanoseconds(fault.size("delay"));
  } else if (fault.kind == Fault::Kind::reorder) {
    delivery_ns += db::to_nanoseconds(fault.size("window") * active.random.uniform());
  }
}

bool FaultInjector::spoil(Active& active, db::ImuSample& sample) {
  const Fault& fault = active.fault;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double& rate_radps = sample.rate_radps[axis];
    double& force_mps2 = sample.specific_force_mps2[axis];
    if (fault.kind == Fault::Kind::imu_bias) {
      rate_radps += fault.size(std::array{"gx", "gy", "gz"}[axis]);
      force_mps2 += fault.size(std::array{"ax", "ay", "az"}[axis]);
    } else if (fault.kind == Fault::Kind::imu_saturation) {
      rate_radps = std::clamp(rate_radps, -fault.size("gyro"), fault.size("gyro"));
      force_mps2 = std::clamp(force_mps2, -fault.size("accel"), fault.size("accel"));
    }
  }
  return fault.kind != Fault::Kind::imu_gap || active.random.uniform() >= fault.size("share");
}

bool FaultInjector::spoil(Active& active, db::DeviceNumber far_end, MisplacedRange& fed) {
  const Fault& fault = active.fault;
  double& range_m = fed.range.range_m;
  switch (fault.kind) {
    case Fault::Kind::drop:
      return active.random.uniform() >= fault.size("share");
    case Fault::Kind::nlos:
      range_m += fault.size("offset") - fault.size("excess") * std::log(active.random.uniform());
      break;
    case Fault::Kind::outliers:
      if (active.random.uniform() < fault.size("share")) {
        range_m += fault.size("size") * (2 * active.random.uniform() - 1);
      }
      break;
    case Fault::Kind::stuck:
      range_m = active.last_range_m.try_emplace(far_end, range_m).first->second;
      break;
    case Fault::Kind::moved:
      for (std::size_t axis = 0; axis < 3; ++axis) {
        fed.survey_error_m[axis] -= fault.size(std::array{"dx", "dy", "dz"}[axis]);
      }
      break;
    default:
      break;
  }
  return true;
}

void FaultInjector::add(const db::PeerPosition& position) {
  pass(position, position.time_ns, position.time_ns);
}

void FaultInjector::add(db::ImuSample sample) {
  const std::int64_t recorded_ns = sample.time_ns;
  std::int64_t delivery_ns = recorded_ns;
  bool kept = true;
  for (Active& active : faults_) {
    if (active.fault.hits_imu && active.fault.acts_at(recorded_ns - extent_.first_ns)) {
      active.met_a_sample = true;
      kept = spoil(active, sample) && kept;
      mistime(active, sample.time_ns, delivery_ns);
    }
  }
  if (kept) {
    pass(sample, recorded_ns, delivery_ns);
  }
}

void FaultInjector::add(const db::Range& range) {
  MisplacedRange fed{range};
  std::int64_t delivery_ns = range.time_ns;
  const std::optional<db::DeviceNumber> far_end = feed_->tracked().far_end_of(range);
  bool kept = true;
  for (Active& active : faults_) {
    if (!far_end || !active.fault.hits_ranges || active.anchor.value_or(*far_end) != *far_end) {
      continue;
    }
    if (active.fault.acts_at(range.time_ns - extent_.first_ns)) {
      active.met_a_sample = true;
      kept = spoil(active, *far_end, fed) && kept;
      mistime(active, fed.range.time_ns, delivery_ns);
    } else if (active.fault.kind == Fault::Kind::stuck) {
      active.last_range_m[*far_end] = fed.range.range_m;
    }
  }
  if (kept) {
    pass(fed, range.time_ns, delivery_ns);
  }
}

void FaultInjector::pass(Sample sample, std::int64_t recorded_ns, std::int64_t delivery_ns) {
  const std::int64_t settled_ns = recorded_ns - longest_lead_ns_;
  if (delayed_.empty() && delivery_ns <= settled_ns) {
    deliver(sample, delivery_ns);
    return;
  }
  delayed_.emplace(delivery_ns, sample);
  deliver_until(settled_ns);
}

void FaultInjector::deliver_until(std::int64_t time_ns) {
  for (auto first = delayed_.begin(); first != delayed_.end() && first->first <= time_ns;
       first = delayed_.erase(first)) {
    deliver(first->second, first->first);
  }
}

void FaultInjector::deliver(const Sample& sample, std::int64_t delivery_ns) {
  if (const auto* position = std::get_if<db::PeerPosition>(&sample)) {
    feed_->add(*position);
    return;
  }
  feed_->wait_until(delivery_ns);
  if (const auto* fed = std::get_if<MisplacedRange>(&sample)) {
    feed_->add(fed->range, fed->survey_error_m);
  } else {
    feed_->add(std::get<db::ImuSample>(sample));
  }
}

void FaultInjector::finish() {
  deliver_until(db::kNoTime);
  for (const Active& active : faults_) {
    if (!active.met_a_sample) {
      throw db::InputError(fmt::format(
          "the fault {} meets no sample that the estimator is fed. Its times count from the "
          "start of the recording, which lasts {:.1f} s.",
          db::in_quotes(active.fault.text), extent_.duration_s()));
    }
  }
  if (!faults_.empty()) {
    feed_->wait_until(extent_.last_ns);  // The track goes on through a loss at the very end.
  }
}

}  // namespace rangerig::hil
