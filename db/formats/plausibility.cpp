#include "db/formats/plausibility.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "db/base/text.h"
#include "db/summary.h"

namespace rangerig::db {
namespace {

constexpr double kLongestUsualRangeM = 1000;

/// Two DW1000 with their antenna delays at zero read this much too long.
constexpr double kUndelayedRangeM = 154;

double length_of(const Vector3& v) { return std::hypot(v[0], v[1], v[2]); }

bool within_factor(double value, double expected, double factor) {
  return value > expected / factor && value < expected * factor;
}

/// The unit that would bring a length `ratio` times too large back to size.
std::string_view likely_unit(double ratio) { return ratio > 150 ? "mm" : "cm"; }

double mean_interval_s(const Moments& time_s) {
  return time_s.count() < 10
             ? kAbsent
             : (time_s.most() - time_s.least()) / static_cast<double>(time_s.count() - 1);
}

/// The unit in which that interval is a sensor's usual one.
std::string_view likely_time_unit(double interval) {
  if (interval > 3e5) {
    return "ns";
  }
  return interval > 300 ? "us" : "ms";
}

}  // namespace

void Spread::add(const Vector3& position_m) {
  x.add(position_m[0]);
  y.add(position_m[1]);
  if (present(position_m[2])) {
    z.add(position_m[2]);
  }
}

double Spread::size_m() const {
  return x.count() > 0 ? std::hypot(x.most() - x.least(), y.most() - y.least()) : 0;
}

void ImuEvidence::add(const ImuSample& sample) {
  // A share of a long file tells as much, and keeps the import quick.
  if (time_s.count() < 10'000 || time_s.count() % 16 == 0) {
    force_mps2.add(length_of(sample.specific_force_mps2));
    rate_radps.add(length_of(sample.rate_radps));
  }
  time_s.add(to_seconds(sample.time_ns));
}

void RangeEvidence::add(const Range& range) {
  range_m.add(range.range_m);
  if (range.time_ns != kNoTime) {
    time_s.add(to_seconds(range.time_ns));
  }
}

void TruthEvidence::add(const TruthSample& sample, const TableReader& row) {
  const Vector3& position_m = sample.position_m;
  if (first_dropout.empty() && position_m == Vector3{} && length_of(previous_m) > 0.5) {
    first_dropout = row.where();
  }
  previous_m = position_m;
}

void Plausibility::object(bool stated, const std::string& problem,
                          const std::string& remedy) const {
  if (!stated && !as_is_) {
    throw InputError(fmt::format("{}. {}, or add --as-is if it is right.", problem, remedy));
  }
  warn_(problem);
}

void Plausibility::check_imu(const ImuEvidence& evidence, const TableReader& reader,
                             const std::string& file) {
  const double force = evidence.force_mps2.median();
  if (present(force) && !within_factor(force, kGravityMps2, 2)) {
    std::string remedy =
        "It must include gravity. For raw counts, give the worth of one in m/s2, as in --unit "
        "accel=0.00245";
    if (within_factor(force, 1, 1.3)) {
      remedy = "If it is in g, add --unit accel=g";
    } else if (within_factor(force, 1000, 1.3)) {
      remedy = "If it is in mg, add --unit accel=mg";
    }
    // Gravity is no matter of opinion, so a stated unit does not excuse it.
    object(false,
           fmt::format("{}: the accelerometer usually reads {:.4g} m/s2, where gravity is 9.8",
                       file, force),
           remedy);
  }
  // Nothing that carries a tag turns twice a second for a tenth of the time.
  if (const double rate = evidence.rate_radps.at(0.9); rate > 12) {
    object(reader.has_stated_unit(Field::gx),
           fmt::format("{}: the gyroscope often reads over {:.4g} rad/s", file, rate),
           "If it is in degrees a second, add --unit gyro=deg/s");
  }
  const double interval_s = mean_interval_s(evidence.time_s);
  if (interval_s > 0.9) {
    object(reader.has_stated_unit(Field::t),
           fmt::format("{}: the IMU samples are {:.4g} s apart on average", file, interval_s),
           fmt::format("If the times are not seconds, add a unit such as --unit t={} (imu.t= for "
                       "this file alone)",
                       likely_time_unit(interval_s)));
  } else if (interval_s < 5e-5) {
    object(false, fmt::format("{}: the IMU samples are only {:.3g} s apart", file, interval_s),
           "Give the times' column and unit with --column imu.t=NAME and --unit imu.t=UNIT");
  }
}

void Plausibility::check_ranges(const RangeEvidence& evidence, const TableReader& reader,
                                const std::string& file) {
  const double usual_m = evidence.range_m.median();
  if (reader.header().match.find(Field::range) == nullptr) {
    if (std::abs(usual_m) > kLongestUsualRangeM) {
      object(false, fmt::format("{}: the timestamps usually give {:.0f} m", file, usual_m),
             "Check that each column holds its stamp, in ticks of 15.65 ps");
    }
  } else if (usual_m > kLongestUsualRangeM) {
    object(reader.has_stated_unit(Field::range),
           fmt::format("{}: the usual range is {:.0f} m, beyond any UWB radio", file, usual_m),
           "If the ranges are in mm, add --unit range=mm");
  } else if (usual_m > 200 && !reader.has_stated_unit(Field::range)) {
    warn_(fmt::format("{}: the usual range is {:.0f} m; if that is cm, add --unit range=cm", file,
                      usual_m));
  } else if (usual_m > 0 && evidence.range_m.at(0.95) < 0.1 && evidence.range_m.count() >= 10) {
    object(false, fmt::format("{}: the usual range is only {:.3g} m", file, usual_m),
           "If the ranges are in metres, add --unit range=m");
  }
  if (evidence.time_s.count() == 0 && !reader.unused_columns().empty() &&
      reader.header().match.find(Field::t) == nullptr) {
    warn_(file + ": the ranges have no times; if a column holds them, add --column ranges.t=NAME");
  }
  const double interval_s = mean_interval_s(evidence.time_s);
  if (interval_s > 2 && !reader.has_stated_unit(Field::t)) {
    warn_(
        fmt::format("{}: the ranges are {:.4g} s apart on average; if the times are not "
                    "seconds, add a unit such as --unit t={}",
                    file, interval_s, likely_time_unit(interval_s)));
  }
}

void Plausibility::check_truth(const TruthEvidence& evidence) {
  if (!evidence.first_dropout.empty()) {
    warn_(evidence.first_dropout +
          ": the truth jumps to exactly 0, 0, 0; if the tracker lost its target, take such rows "
          "out, or they will count as errors");
  }
}

void Plausibility::note_units(Table table, const TableReader& reader) {
  if (reader.has_stated_unit(Field::x) || reader.has_stated_unit(Field::range)) {
    stated_lengths_.insert(table);
  }
}

void Plausibility::check_range_scale(double usual_m, const Spread& anchors) const {
  const double anchors_m = anchors.size_m();
  if (anchors.x.count() < 3 || anchors_m <= 0 || !(usual_m > 20 * anchors_m)) {
    return;
  }
  const bool undelayed =
      usual_m > kUndelayedRangeM - 3 && usual_m < kUndelayedRangeM + 3 + anchors_m;
  object(undelayed || stated_lengths_.contains(Table::ranges),
         fmt::format("the usual range, {:.0f} m, is {:.0f} times the anchors' spread of {:.3g} m{}",
                     usual_m, usual_m / anchors_m, anchors_m,
                     undelayed ? ", as from radios whose antenna delays are not set" : ""),
         fmt::format("If the ranges are in {0}, import them with --unit range={0}",
                     likely_unit(usual_m / anchors_m)));
}

void Plausibility::check_position_scale(Table table, const Spread& spread, const Spread& anchors,
                                        double usual_m) const {
  // A long tunnel is far larger than its ranges, but a walk is not far larger than its anchors.
  const double site_m = table == Table::anchors ? usual_m : std::fmax(usual_m, anchors.size_m());
  const double ratio = spread.size_m() / site_m;
  const double away_m =
      std::hypot(spread.x.mean() - anchors.x.mean(), spread.y.mean() - anchors.y.mean());
  const std::string remedy = fmt::format("If they are in {0}, add --unit {1}.position={0}",
                                         likely_unit(ratio / 3), name_of(table));
  const bool stated = stated_lengths_.contains(table);
  if (site_m > 0 && ratio > 30 && spread.size_m() > 200) {
    object(
        stated,
        fmt::format("the positions in the {} span {:.0f} m, {:.0f} times the {}", name_of(table),
                    spread.size_m(), ratio, site_m == usual_m ? "usual range" : "anchors' spread"),
        remedy);
  } else if (away_m > 10 * site_m && away_m > 100) {
    object(stated,
           fmt::format("the positions in the {} lie {:.0f} m from the anchors", name_of(table),
                       away_m),
           "They must be in the survey's frame. " + remedy);
  } else if (const double tall_m = spread.z.most() - spread.z.least();
             tall_m > 30 && tall_m > 3 * std::fmax(usual_m, spread.size_m())) {
    object(stated, fmt::format("the heights in the {} span {:.0f} m", name_of(table), tall_m),
           fmt::format("If they are in cm, add --unit {0}.z=cm --unit {0}.position=m",
                       name_of(table)));
  }
}

void Plausibility::check_scale(const Recording& recording, const std::set<Table>& fresh) const {
  Quantiles ranges_m;
  for (const Range& range : recording.ranges()) {
    ranges_m.add(range.range_m);
  }
  std::map<Table, Spread> spreads{{Table::anchors, {}}};
  for (const Anchor& anchor : recording.anchors()) {
    spreads[Table::anchors].add(anchor.position_m);
  }
  for (const TruthSample& sample : recording.truth()) {
    spreads[Table::truth].add(sample.position_m);
  }
  for (const TrackPoint& point : recording.track()) {
    spreads[Table::track].add({point.x_m, point.y_m, kAbsent});
  }
  if (fresh.contains(Table::ranges) || fresh.contains(Table::anchors)) {
    check_range_scale(ranges_m.median(), spreads[Table::anchors]);
  }
  for (const auto& [table, spread] : spreads) {
    if (fresh.contains(table)) {
      check_position_scale(table, spread, spreads.at(Table::anchors), ranges_m.median());
    }
  }
}

/// A few ranges far before or after all others stretch the run, and with it the score.
void Plausibility::check_stray_times(const Recording& recording) const {
  const std::int64_t count = recording.range_extent().count;
  std::int64_t before = 0;
  std::int64_t previous_ns = kNoTime;
  for (const Range& range : recording.ranges()) {
    const bool leap = range.time_ns != kNoTime && previous_ns != kNoTime &&
                      range.time_ns - previous_ns > 3 * kSecondNs;
    const std::int64_t few = std::min(before, count - before);
    if (leap && few <= 3 && few * 100 < count) {
      warn_(fmt::format(
          "the ranges leap from t = {} to {} s, with only {} on one side; if that is a wrong time, "
          "take it out, or the gap will be scored",
          seconds_text(previous_ns), seconds_text(range.time_ns), few));
    }
    previous_ns = range.time_ns;
    ++before;
  }
}

void Plausibility::check_overlap(Table table, const Extent& extent, const Extent& ranges) const {
  if (!extent.timed() || !ranges.timed()) {
    return;
  }
  const std::string spans = fmt::format(
      "the {} ({} to {} s) and the ranges ({} to {} s)",
      table == Table::imu ? "IMU" : name_of(table), seconds_text(extent.first_ns),
      seconds_text(extent.last_ns), seconds_text(ranges.first_ns), seconds_text(ranges.last_ns));
  const std::string unit_remedy =
      "if a clock does not count seconds, add its unit, as in --unit " +
      std::string(extent.duration_s() > ranges.duration_s() ? name_of(table) : "ranges") + ".t=ms";
  const double ratio = extent.duration_s() / ranges.duration_s();
  const bool instant = std::min(extent.duration_s(), ranges.duration_s()) < 1;
  if (extent.last_ns < ranges.first_ns || ranges.last_ns < extent.first_ns) {
    const double apart_s =
        to_seconds(std::max(ranges.first_ns - extent.last_ns, extent.first_ns - ranges.last_ns));
    object(instant && apart_s < 1, spans + " do not overlap in time",
           fmt::format("If they started together, add --time-offset {}={}; {}", name_of(table),
                       seconds_text(ranges.first_ns - extent.first_ns), unit_remedy));
  } else if (!instant && !within_factor(ratio, 1, 300)) {
    object(false, spans + " differ hundreds of times in length", "So, " + unit_remedy);
  } else if (!instant && 2 * to_seconds(std::min(extent.last_ns, ranges.last_ns) -
                                        std::max(extent.first_ns, ranges.first_ns)) <
                             ranges.duration_s()) {
    warn_(spans + " share less than half of the ranges' time; --time-offset moves a clock");
  }
}

void Plausibility::check_positions(const Store& store, const Recording& recording) const {
  const Roles roles = roles_of(store, recording);
  std::vector<std::string> lost = roles.unplaced;
  std::erase_if(lost,
                [&](const std::string& id) { return std::ranges::count(roles.tags, id) > 0; });
  // With no candidate among the tags, one such device is the tag, named at the other end.
  const bool is_the_tag = roles.unplaced.size() == 1 &&
                          std::ranges::count(roles.tags, roles.unplaced[0]) == 0 &&
                          roles.tags.size() > 1;
  if (roles.has_positions && !lost.empty() && !is_the_tag) {
    warn_(fmt::format(
        "no position is given for {} {}, so runs cannot use {} ranges; give the whole survey with "
        "--anchors, now or through 'attach --replace'",
        lost.size() == 1 ? "anchor" : "anchors", listed(lost), lost.size() == 1 ? "its" : "their"));
    std::vector<std::string> unheard;
    for (const Anchor& anchor : recording.anchors()) {
      if (std::ranges::count(recording.devices(), anchor.id) == 0) {
        unheard.push_back(anchor.id);
      }
    }
    if (!unheard.empty()) {
      warn_("no range names the surveyed " + listed(unheard) +
            "; ids are text, and must be spelt alike");
    }
  }
  const std::vector<Anchor> anchors = recording.anchors();
  std::vector<std::string> flat;
  for (const Anchor& anchor : anchors) {
    if (!present(anchor.position_m[2])) {
      flat.push_back(anchor.id);
    }
  }
  if (!flat.empty() && flat.size() < anchors.size()) {
    warn_(fmt::format("some anchors have a height, but not {}; runs put those at z = 0",
                      listed(flat)));
  }
}

void Plausibility::check_whole(const Store& store, const Recording& recording,
                               const std::set<Table>& fresh) const {
  check_scale(recording, fresh);
  if (fresh.contains(Table::ranges)) {
    check_stray_times(recording);
  }
  for (const auto& [table, extent] : {std::pair(Table::imu, recording.imu_extent()),
                                      std::pair(Table::peers, recording.peer_extent()),
                                      std::pair(Table::truth, recording.truth_extent())}) {
    if (fresh.contains(table)) {
      check_overlap(table, extent, recording.range_extent());
    }
  }
  if (fresh.contains(Table::anchors) || fresh.contains(Table::peers)) {
    check_positions(store, recording);
  }
}

}  // namespace rangerig::db
