#include "hil/score/innovations.h"

#include <algorithm>
#include <map>

#include "db/base/text.h"
#include "fusion/estimator.h"
#include "hil/score/sightings.h"

namespace rangerig::hil {

using fusion::Outcome;

void AnchorInnovations::add(const db::Update& update) {
  ++ranges;
  ++outcomes.at(update.outcome);
  if (!db::present(update.innovation_m)) {
    return;
  }
  all_m.add(update.innovation_m);
  if (static_cast<Outcome>(update.outcome) == Outcome::fused) {
    fused_m.add(update.innovation_m);
    normalised_square.add(update.innovation_m * update.innovation_m / update.innovation_var_m2);
  }
}

double AnchorInnovations::refused_share() const {
  const auto count = [&](Outcome outcome) {
    return static_cast<double>(outcomes.at(static_cast<std::size_t>(outcome)));
  };
  const double refused = count(Outcome::gated) + count(Outcome::too_old) + count(Outcome::invalid);
  return refused / (refused + count(Outcome::fused) + count(Outcome::starting));
}

Innovations summarize_updates(const db::RunResult& run, SightingLog& log) {
  Innovations innovations;
  std::map<db::DeviceNumber, AnchorInnovations> by_device;
  for (const db::Update& update : run.updates()) {
    log.add(update);
    innovations.all.add(update);
    by_device[update.anchor].add(update);
  }
  const db::Recording recording = run.recording();
  for (auto& [device, anchor] : by_device) {
    anchor.id = recording.devices().at(device);
    innovations.anchors.push_back(std::move(anchor));
  }
  std::ranges::sort(innovations.anchors, db::id_less, &AnchorInnovations::id);
  return innovations;
}

}  // namespace rangerig::hil
