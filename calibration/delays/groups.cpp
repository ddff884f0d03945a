#include "calibration/delays/groups.h"

namespace rangerig::calibration {

std::vector<TwoSides> two_sided_groups(const std::vector<Link>& links, std::size_t devices) {
  std::vector<std::vector<std::uint32_t>> neighbours(devices);
  for (const Link& link : links) {
    if (link.counts()) {
      neighbours[link.a].push_back(link.b);
      neighbours[link.b].push_back(link.a);
    }
  }
  std::vector<TwoSides> groups;
  std::vector<int> side_of(devices, -1);
  for (std::uint32_t start = 0; start < devices; ++start) {
    if (side_of[start] >= 0 || neighbours[start].empty()) {
      continue;
    }
    TwoSides group;
    bool odd_ring = false;
    side_of[start] = 0;
    for (std::vector<std::uint32_t> open{start}; !open.empty();) {
      const std::uint32_t device = open.back();
      open.pop_back();
      group.sides.at(side_of[device]).push_back(device);
      for (const std::uint32_t next : neighbours[device]) {
        if (side_of[next] < 0) {
          side_of[next] = 1 - side_of[device];
          open.push_back(next);
        }
        odd_ring = odd_ring || side_of[next] == side_of[device];
      }
    }
    if (group.sides[0].size() > group.sides[1].size()) {
      std::swap(group.sides[0], group.sides[1]);
    }
    if (!odd_ring) {
      groups.push_back(group);
    }
  }
  return groups;
}

}  // namespace rangerig::calibration
