#include "hil/score/diagnosis.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "db/base/statistics.h"
#include "db/base/text.h"
#include "hil/score/blame.h"

namespace rangerig::hil {
namespace {

/// Range errors last for seconds, and a long walk meets the same ones again.
constexpr double kIndependentAfterS = 2;
constexpr double kMostIndependentSnapshots = 40;
constexpr int kFewestSightings = 10;
constexpr std::size_t kMostBlamed = 3;

/// Sound anchors differ by a decimetre or so.
constexpr double kLeastBiasM = 0.25;
constexpr double kLeastShiftM = 0.3;
constexpr double kLeastShiftEffectM = 0.1;

/// In log-likelihood: what a suspicion must gain, and its lead over a simpler or a rival one.
constexpr double kLeastGain = 8;
constexpr double kLeastLead = 2;

/// It must also remove this share of the misfit, or the ranges are just poor all round.
constexpr double kLeastShareExplained = 0.2;

constexpr double kInLineWithinM = 0.2;
constexpr double kLevelWithinM = 0.15;

using Names = std::vector<std::string>;

Finding stuck_finding(const Freeze& freeze, const Names& names) {
  const std::string& id = names.at(freeze.device);
  return {"stuck",
          {id},
          {{"range_m", freeze.range_m}, {"from_s", freeze.from_s}, {"stuck_s", freeze.frozen_s}},
          fmt::format("anchor {} is stuck: it repeats one range ({:.2f} m from {:.0f} s on) for "
                      "{:.0f} s in all while the tag moves; check its power and its link",
                      db::printable(id), freeze.range_m, freeze.from_s, freeze.frozen_s)};
}

Finding blame_finding(const Blame& blame, const Names& names) {
  const std::string& id = names.at(blame.suspicion.device);
  if (!blame.suspicion.misplaced) {
    return {"biased",
            {id},
            {{"bias_m", blame.bias_m}},
            fmt::format("anchor {} is biased: its ranges are {:.2f} m too {}; check its antenna "
                        "delay, what blocks it, and its place along the line of sight",
                        db::printable(id), std::abs(blame.bias_m),
                        blame.bias_m > 0 ? "long" : "short")};
  }
  const auto [dx_m, dy_m, dz_m] = blame.shift_m;
  return {"misplaced",
          {id},
          {{"dx_m", dx_m}, {"dy_m", dy_m}, {"dz_m", dz_m}},
          fmt::format("anchor {} is probably misplaced: its ranges fit a place {:+.2f}, {:+.2f}, "
                      "{:+.2f} m in x, y and z from the survey's; measure it again",
                      db::printable(id), dx_m, dy_m, dz_m)};
}

Finding unclear_finding(Names suspects) {
  std::ranges::sort(suspects, db::id_less);
  std::string message = fmt::format(
      "the ranges do not fit the survey: one of anchors {} is misplaced or biased, or several "
      "are, and this walk cannot tell which",
      db::listed(suspects));
  return {"inconsistent", std::move(suspects), {}, std::move(message)};
}

/// The more misfit a suspicion leaves, the less a small lead means.
double lead_needed(const Blame& blame) { return std::max(kLeastLead, 0.05 * blame.cost); }

bool is_large(const Blame& blame) {
  const auto [dx_m, dy_m, dz_m] = blame.shift_m;
  return blame.suspicion.misplaced
             ? std::hypot(dx_m, dy_m, dz_m) >= kLeastShiftM && blame.effect_m >= kLeastShiftEffectM
             : std::abs(blame.bias_m) >= kLeastBiasM;
}

/// The better suspicion of each far end that is heard enough, the likeliest first.
std::vector<Blame> rank_suspects(const std::vector<Snapshot>& snapshots, const Premises& premises) {
  std::map<db::DeviceNumber, int> counts;
  for (const Snapshot& snapshot : snapshots) {
    for (const Sighting& sighting : snapshot.sightings) {
      ++counts[sighting.device];
    }
  }
  std::vector<Blame> ranking;
  for (const auto& [device, count] : counts) {
    if (count >= kFewestSightings) {
      const Blame biased = fit_blame(snapshots, premises, Suspicion{device, false});
      const Blame misplaced = fit_blame(snapshots, premises, Suspicion{device, true});
      const Blame& better =
          misplaced.cost + lead_needed(misplaced) < biased.cost ? misplaced : biased;
      if (std::isfinite(better.cost)) {
        ranking.push_back(better);
      }
    }
  }
  std::ranges::stable_sort(ranking, {}, &Blame::cost);
  return ranking;
}

/// Clean ranges and a steady height each sharpen the test, where the ranges bear them out.
Premises likeliest_premises(const std::vector<Snapshot>& snapshots, const Premises& loose,
                            const Blame& blame) {
  Premises best = loose;
  double least_cost = blame.cost + blame.premise_cost;
  for (const Premises& tighter : {Premises{loose.weight, loose.noise_m, true},
                                  Premises{loose.weight, loose.noise_m / 2, false},
                                  Premises{loose.weight, loose.noise_m / 2, true}}) {
    const Blame again = fit_blame(snapshots, tighter, Suspicion{blame.suspicion.device, true});
    if (again.cost + again.premise_cost < least_cost) {
      least_cost = again.cost + again.premise_cost;
      best = tighter;
    }
  }
  return best;
}

void leave_out(db::DeviceNumber device, std::vector<Snapshot>& snapshots) {
  for (Snapshot& snapshot : snapshots) {
    std::erase_if(snapshot.sightings, [&](const Sighting& each) { return each.device == device; });
  }
}

/// Names the worst far end, and looks again without it.
void blame_anchors(std::vector<Snapshot> snapshots, double interval_s, const Names& names,
                   std::vector<Finding>& findings) {
  const double weight =
      std::min({1.0, interval_s / kIndependentAfterS,
                kMostIndependentSnapshots / static_cast<double>(snapshots.size() + 1)});
  for (std::size_t round = 0; round < kMostBlamed; ++round) {
    const Premises loose{weight};
    const std::vector<Blame> first_look = rank_suspects(snapshots, loose);
    if (first_look.empty()) {
      return;
    }
    const Premises premises = likeliest_premises(snapshots, loose, first_look.front());
    const double cost = fit_blame(snapshots, premises, std::nullopt).cost;
    const std::vector<Blame> ranking =
        premises == loose ? first_look : rank_suspects(snapshots, premises);
    if (ranking.empty() || !is_large(ranking.front()) ||
        cost - ranking.front().cost < std::max(kLeastGain, kLeastShareExplained * cost)) {
      return;
    }
    Names suspects;
    for (const Blame& blame : ranking) {
      if (blame.cost < ranking.front().cost + lead_needed(ranking.front())) {
        suspects.push_back(names.at(blame.suspicion.device));
      }
    }
    if (suspects.size() > 1) {
      findings.push_back(unclear_finding(std::move(suspects)));
      return;
    }
    findings.push_back(blame_finding(ranking.front(), names));
    leave_out(ranking.front().suspicion.device, snapshots);
  }
}

bool is_left_to_estimator(const db::RunResult& run, std::string_view parameter) {
  const std::vector<db::Setting>& settings = run.setup().settings;
  const auto setting = std::ranges::find(settings, parameter, &db::Setting::name);
  return setting != settings.end() && !db::present(setting->value);
}

/// Ranges cannot tell a place from its mirror image in a line or a plane of far ends.
void check_geometry(const db::RunResult& run, const std::vector<Snapshot>& snapshots,
                    std::vector<Finding>& findings) {
  std::vector<db::Vector3> places_m;
  for (const Snapshot& snapshot : snapshots) {
    for (const Sighting& sighting : snapshot.sightings) {
      places_m.push_back(sighting.far_end_m);
    }
  }
  const auto spread_m2 = [&](double x, double y, double z) {
    db::Moments along_m;
    for (const db::Vector3& place_m : places_m) {
      along_m.add(x * place_m[0] + y * place_m[1] + z * place_m[2]);
    }
    return along_m.sigma() * along_m.sigma();
  };
  const double xx = spread_m2(1, 0, 0);
  const double yy = spread_m2(0, 1, 0);
  const double zz = spread_m2(0, 0, 1);
  const double xy = (spread_m2(1, 1, 0) - xx - yy) / 2;
  const double xz = (spread_m2(1, 0, 1) - xx - zz) / 2;
  const double yz = (spread_m2(0, 1, 1) - yy - zz) / 2;
  const double across_m = std::sqrt(std::abs((xx + yy) / 2 - std::hypot((xx - yy) / 2, xy)));
  const bool in_line = across_m < kInLineWithinM;
  if (in_line && is_left_to_estimator(run, "start_x")) {
    findings.push_back({"mirror_undetermined",
                        {},
                        {{"spread_m", across_m}},
                        "the anchors stand in a line, so the track may be mirrored in it; choose "
                        "the side with --set start_x=X --set start_y=Y"});
  }
  // What is left of the heights once a plane, which may slope, has been fitted to them.
  const double slope_m2 =
      in_line ? 0 : (yy * xz * xz - 2 * xy * xz * yz + xx * yz * yz) / (xx * yy - xy * xy);
  const double off_plane_m = std::sqrt(std::abs(zz - slope_m2));
  if (off_plane_m < kLevelWithinM && is_left_to_estimator(run, "height")) {
    const bool level = std::sqrt(zz) < kLevelWithinM;
    // A survey with no heights says that the user wants the plan alone.
    const bool has_heights = std::ranges::any_of(run.setup().anchors, [](const db::Anchor& each) {
      return std::abs(each.position_m[2]) > 0;
    });
    findings.push_back(
        {"height_undetermined",
         {},
         {{"spread_m", off_plane_m}},
         fmt::format("the anchors are all {}, so the tag's height is undetermined and may be "
                     "mirrored; if it was steady, --set height=Z gives a better track",
                     level ? "at one height" : "in one plane"),
         has_heights});
  }
}

}  // namespace

std::vector<Finding> diagnose(const db::RunResult& run, const SightingLog& log) {
  const db::Recording recording = run.recording();
  const double duration_s = recording.range_extent().duration_s();
  std::vector<Snapshot> snapshots = log.snapshots();
  std::vector<Finding> findings;
  for (const Freeze& freeze : log.freezes()) {
    findings.push_back(stuck_finding(freeze, recording.devices()));
    if (freeze.frozen_s > duration_s / 4) {  // A shorter one passes for outliers.
      leave_out(freeze.device, snapshots);
    }
  }
  blame_anchors(snapshots, log.snapshot_interval_s(), recording.devices(), findings);
  check_geometry(run, snapshots, findings);
  return findings;
}

}  // namespace rangerig::hil
