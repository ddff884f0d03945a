#include "hil/run/site.h"

#include <algorithm>
#include <cmath>

namespace rangerig::hil {
namespace {

constexpr double kShortestPeerStepS = 0.005;  // Closer positions give noise, not a velocity.
constexpr double kLongestExtrapolationS = 1;
constexpr double kOldestPeerPositionS = 5;
constexpr double kPeerDoubtMps = 0.5;

double or_zero(double value) { return db::present(value) ? value : 0; }

db::Vector3 with_height(const db::Vector3& position_m) {
  return {position_m[0], position_m[1], or_zero(position_m[2])};
}

db::Vector3 relative_to(const db::Vector3& origin_m, const db::Vector3& position_m) {
  return {to_local(position_m[0], origin_m[0]), to_local(position_m[1], origin_m[1]),
          to_local(or_zero(position_m[2]), origin_m[2])};
}

}  // namespace

float to_local(double coordinate_m, double origin_m) {
  return static_cast<float>(std::round((coordinate_m - origin_m) * 1e6) / 1e6);
}

Site::Site(const std::vector<std::string>& devices, const std::vector<db::Anchor>& anchors,
           const db::PeerPosition* first_peer)
    : places_(devices.size()) {
  if (!anchors.empty()) {
    origin_m_ = with_height(anchors.front().position_m);
  } else if (first_peer != nullptr) {
    origin_m_ = with_height(first_peer->position_m);
  }
  for (const db::Anchor& anchor : anchors) {
    if (const auto device = std::ranges::find(devices, anchor.id); device != devices.end()) {
      places_[device - devices.begin()] = {.known = true,
                                           .position_m = relative_to(origin_m_, anchor.position_m),
                                           .sigma_m = or_zero(anchor.sigma_m)};
    }
  }
}

std::vector<std::pair<std::uint16_t, fusion::Float3>> Site::anchors_w_m() const {
  std::vector<std::pair<std::uint16_t, fusion::Float3>> anchors;
  for (std::size_t device = 0; device < places_.size(); ++device) {
    const auto id = static_cast<db::DeviceNumber>(device);
    if (fusion::RangeSample sample; places_[device].time_ns == db::kNoTime && locate(id, sample)) {
      anchors.emplace_back(id, sample.anchor_w_m);
    }
  }
  return anchors;
}

void Site::add(const db::PeerPosition& position) {
  Place& place = places_.at(position.peer);
  const db::Vector3 position_m = relative_to(origin_m_, position.position_m);
  const double step_s = place.time_ns == db::kNoTime
                            ? kOldestPeerPositionS
                            : db::to_seconds(position.time_ns - place.time_ns);
  for (std::size_t axis = 0; axis < 3 && step_s >= kShortestPeerStepS; ++axis) {
    place.velocity_mps[axis] =
        step_s < kOldestPeerPositionS ? (position_m[axis] - place.position_m[axis]) / step_s : 0;
  }
  place = {true, position.time_ns, position_m, place.velocity_mps, or_zero(position.sigma_m)};
}

bool Site::locate(db::DeviceNumber device, fusion::RangeSample& sample) const {
  if (device >= places_.size()) {
    return false;  // A live run has met a new device.
  }
  const Place& place = places_[device];
  const double age_s =
      place.time_ns == db::kNoTime ? 0 : db::to_seconds(sample.time_ns - place.time_ns);
  if (!place.known || age_s > kOldestPeerPositionS) {
    return false;
  }
  const double ahead_s = std::min(age_s, kLongestExtrapolationS);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    sample.anchor_w_m[axis] =
        static_cast<float>(place.position_m[axis] + place.velocity_mps[axis] * ahead_s);
  }
  const double drift_m = kPeerDoubtMps * age_s;
  sample.anchor_sigma_m =
      static_cast<float>(std::sqrt(place.sigma_m * place.sigma_m + drift_m * drift_m));
  return true;
}

}  // namespace rangerig::hil
