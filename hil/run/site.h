#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "db/records.h"
#include "fusion/estimator.h"

namespace rangerig::hil {

/// A survey coordinate relative to the origin's. It is rounded to a micrometre first, which takes
/// off what a double loses in the millions: so a survey gives the same floats wherever it lies.
[[nodiscard]] float to_local(double coordinate_m, double origin_m);

/// Knows where the far end of a range is, from the survey and from the peer positions so far.
class Site {
 public:
  /// `first_peer` gives the origin if there are no anchors. Heights that are absent count as 0.
  Site(const std::vector<std::string>& devices, const std::vector<db::Anchor>& anchors,
       const db::PeerPosition* first_peer);

  [[nodiscard]] const db::Vector3& origin_m() const { return origin_m_; }

  /// The fixed anchors, from the origin.
  [[nodiscard]] std::vector<std::pair<std::uint16_t, fusion::Float3>> anchors_w_m() const;

  /// In time order. A peer's position overrides the survey's.
  void add(const db::PeerPosition& position);

  /// Fills in the far end's position and its doubt at the sample's time; false if it is unknown.
  /// A peer is carried forward from its past alone, as it would have to be on a live rig.
  bool locate(db::DeviceNumber device, fusion::RangeSample& sample) const;

 private:
  struct Place {
    bool known = false;
    std::int64_t time_ns = db::kNoTime;  ///< kNoTime for a fixed anchor.
    db::Vector3 position_m{};            ///< From the origin.
    db::Vector3 velocity_mps{};
    double sigma_m = 0;
  };

  db::Vector3 origin_m_{};
  std::vector<Place> places_;
};

}  // namespace rangerig::hil
