#include "calibration/survey/pairs.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "db/base/text.h"

namespace rangerig::calibration {

void PairCollector::add(const std::string& from, const std::string& to, double range_m) {
  constexpr unsigned kBits = 16;  // 2 mm at 154 m.
  if (from != to && std::isfinite(range_m)) {
    ranges_m_.try_emplace(std::minmax(from, to), kBits).first->second.add(range_m);
  }
}

AnchorNetwork PairCollector::network() const {
  std::set<std::string> ids;
  for (const auto& each : ranges_m_) {
    ids.insert({each.first.first, each.first.second});
  }
  AnchorNetwork network{{ids.begin(), ids.end()}, std::vector<double>(ids.size())};
  std::ranges::sort(network.ids, db::id_less);
  const auto index_of = [&](const std::string& id) -> std::size_t {
    return std::ranges::find(network.ids, id) - network.ids.begin();
  };
  for (const auto& [ends, ranges_m] : ranges_m_) {
    const std::size_t first = index_of(ends.first);
    const std::size_t second = index_of(ends.second);
    const double half_row = 0.25 / static_cast<double>(ranges_m.count());
    network.pairs.push_back({std::min(first, second), std::max(first, second),
                             (ranges_m.at(0.5 - half_row) + ranges_m.at(0.5 + half_row)) / 2,
                             ranges_m.at(0.75) - ranges_m.at(0.25), ranges_m.count()});
  }
  std::ranges::sort(network.pairs, {},
                    [](const AnchorPair& pair) { return std::pair(pair.a, pair.b); });
  return network;
}

}  // namespace rangerig::calibration
