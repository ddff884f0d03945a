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

/// The diagonal of the box around some points of the plan.
struct Spread {
  void add(double x_m, double y_m) {
    x.add(x_m);
    y.add(y_m);
  }
  [[nodiscard]] double size_m() const {
    return x.count() > 0 ? std::hypot(x.most() - x.least(), y.most() - y.least()) : 0;
  }

  Moments x;
  Moments y;
};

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
  } else if (interval_s < 1e-5) {
    object(false, fmt::format("{}: the times of the IMU samples hardly change", file),
           "Name the right column with --column imu.t=NAME");
  }
}

void Plausibility::check_ranges(const RangeEvidence& evidence, const TableReader& reader,
                                const std::string& file) {
  if (const double usual_m = evidence.range_m.median(); usual_m > kLongestUsualRangeM) {
    object(reader.has_stated_unit(Field::range),
           fmt::format("{}: the usual range is {:.0f} m, beyond any UWB radio", file, usual_m),
           "If the ranges are in mm, add --unit range=mm");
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

void Plausibility::check_scale(const Recording& recording, const std::set<Table>& fresh) const {
  Quantiles ranges_m;
  for (const Range& range : recording.ranges()) {
    ranges_m.add(range.range_m);
  }
  const double usual_m = ranges_m.median();
  std::map<Table, Spread> spreads;
  for (const Anchor& anchor : recording.anchors()) {
    spreads[Table::anchors].add(anchor.position_m[0], anchor.position_m[1]);
  }
  const double anchors_m = spreads[Table::anchors].size_m();
  const bool surveyed = spreads[Table::anchors].x.count() >= 3 && anchors_m > 0;
  const bool undelayed =
      usual_m > kUndelayedRangeM - 3 && usual_m < kUndelayedRangeM + 3 + anchors_m;
  if (surveyed && usual_m > 20 * anchors_m &&
      (fresh.contains(Table::ranges) || fresh.contains(Table::anchors))) {
    object(
        undelayed || stated_lengths_.contains(Table::ranges),
        fmt::format("the usual range, {:.0f} m, is {:.0f} times the anchors' spread of {:.3g} m{}",
                    usual_m, usual_m / anchors_m, anchors_m,
                    undelayed ? ", as from radios whose antenna delays are not set" : ""),
        fmt::format("If the ranges are in {0}, import them with --unit range={0}",
                    likely_unit(usual_m / anchors_m)));
  }

  for (const TruthSample& sample : recording.truth()) {
    spreads[Table::truth].add(sample.position_m[0], sample.position_m[1]);
  }
  for (const TrackPoint& point : recording.track()) {
    spreads[Table::track].add(point.x_m, point.y_m);
  }
  for (const auto& [table, spread] : spreads) {
    // A long tunnel is far larger than its ranges, but a walk is not far larger than its anchors.
    const double site_m = table == Table::anchors ? usual_m : std::fmax(usual_m, anchors_m);
    const double ratio = spread.size_m() / site_m;
    if (fresh.contains(table) && site_m > 0 && ratio > 30 && spread.size_m() > 200) {
      object(stated_lengths_.contains(table),
             fmt::format("the positions in the {} span {:.0f} m, {:.0f} times the {}",
                         name_of(table), spread.size_m(), ratio,
                         site_m == usual_m ? "usual range" : "anchors' spread"),
             fmt::format("If they are in {0}, add --unit {1}.position={0}", likely_unit(ratio / 3),
                         name_of(table)));
    }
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
