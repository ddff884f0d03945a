#include "hil/sim/scenario.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <numbers>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/formats/toml_file.h"
#include "hil/run/defaults.h"

namespace rangerig::hil {
namespace {

using db::TomlTable;

constexpr auto kBuiltIn = std::to_array<std::pair<std::string_view, std::string_view>>({
    {
        "hall-walk",
#include "hil/sim/scenarios/hall-walk.toml.inc"
    },
    {
        "lab-loop",
#include "hil/sim/scenarios/lab-loop.toml.inc"
    },
    {
        "li2022-normal",
#include "hil/sim/scenarios/li2022-normal.toml.inc"
    },
    {
        "li2022-complex",
#include "hil/sim/scenarios/li2022-complex.toml.inc"
    },
    {
        "li2022-hall",
#include "hil/sim/scenarios/li2022-hall.toml.inc"
    },
});

constexpr double kDegreeRad = std::numbers::pi / 180;
constexpr double kMilliG = db::kGravityMps2 / 1000;
constexpr double kLongestS = 1e7;

// The ADIS16445's typical figures, at its widest range.
constexpr SensorModel kAdis16445Gyro{.noise_density = 0.011 * kDegreeRad,
                                     .turn_on_sigma = 0.5 * kDegreeRad,
                                     .instability = 12 * kDegreeRad / 3600,
                                     .resolution = 0.01 * kDegreeRad};
constexpr SensorModel kAdis16445Accel{.noise_density = 0.105 * kMilliG,
                                      .turn_on_sigma = 8 * kMilliG,
                                      .instability = 0.075 * kMilliG,
                                      .resolution = 0.25 * kMilliG};

db::Vector3 vector_or_zero(const TomlTable& table, std::string_view key, double scale = 1) {
  const std::vector<double> v = table.has(key) ? table.numbers(key, 3) : std::vector<double>(3);
  return {v[0] * scale, v[1] * scale, v[2] * scale};
}

Point point_of(const std::vector<double>& xy) { return {xy[0], xy[1]}; }

Path read_course(const TomlTable& table) {
  std::vector<Point> points;
  for (const std::vector<double>& xy : table.rows("points_m", 2)) {
    points.push_back(point_of(xy));
  }
  const bool loop = table.flag("loop", false);
  if (loop && points.size() > 1 && points.back() == points.front()) {
    points.pop_back();
  }
  const std::size_t count = points.size();
  if (count < 2) {
    table.refuse("points_m", "must hold at least two points, each as [x, y].");
  }
  for (std::size_t at = 0; at + (loop ? 0 : 1) < count; ++at) {
    const Point leg = points[(at + 1) % count] - points[at];
    const Point next = points[(at + 2) % count] - points[(at + 1) % count];
    const bool turns_back = (loop || at + 2 < count) && std::abs(std::arg(next / leg)) > 2.8;
    if (std::abs(leg) < 0.01 || turns_back) {
      table.refuse("points_m", fmt::format("repeats a point, or turns right back, at point {}. "
                                           "Lead the way back a step to the side.",
                                           (at + 1) % count + 1));
    }
  }
  return course_path(points, loop, table.number("turn_m", 0.1, 100, 1.5));
}

Gait read_gait(const TomlTable& table) {
  table.allow_keys(
      {"step_m", "bounce_m", "surge_m", "sway_m", "pitch_deg", "roll_deg", "twist_deg"});
  return {table.number("step_m", 0.1, 5, 0.7),
          table.number("bounce_m", 0, 0.5, 0),
          table.number("surge_m", 0, 0.5, 0),
          table.number("sway_m", 0, 0.5, 0),
          table.number("pitch_deg", 0, 60, 0) * kDegreeRad,
          table.number("roll_deg", 0, 60, 0) * kDegreeRad,
          table.number("twist_deg", 0, 60, 0) * kDegreeRad};
}

BodyMotion read_motion(const TomlTable& table) {
  const auto allow = [&](std::vector<std::string> keys) {
    keys.insert(keys.end(), {"path", "speed_mps", "height_m", "rest_s", "ramp_s", "gait"});
    table.allow_keys(keys);
  };
  BodyMotion motion;
  const std::string path = table.text("path");
  if (path == "line") {
    allow({"start_m", "heading_deg", "swing_deg", "wavelength_m"});
    motion.path = weave_path(point_of(table.numbers("start_m", 2)),
                             table.number("heading_deg", -360, 360, 0) * kDegreeRad,
                             table.number("swing_deg", 0, 180, 0) * kDegreeRad,
                             table.number("wavelength_m", 0.1, 1e6, 10));
  } else if (path == "circle") {
    allow({"centre_m", "radius_m"});
    motion.path =
        circle_path(point_of(table.numbers("centre_m", 2)), table.number("radius_m", 0.01, 1e6));
  } else if (path == "course") {
    allow({"points_m", "loop", "turn_m"});
    motion.path = read_course(table);
  } else {
    table.refuse("path", "is not known. " + db::suggestion(path, {"line", "circle", "course"}));
  }
  motion.speed_mps = table.number("speed_mps", 0, 100);
  motion.height_m = table.number("height_m", -1e4, 1e4, 0);
  motion.rest_s = table.number("rest_s", 0, kLongestS, 0);
  const bool halts = motion.rest_s > 0 || std::isfinite(motion.path.length_m);
  motion.ramp_s = table.number("ramp_s", halts ? 0.1 : 0, 1000, halts ? 1.5 : 0);
  motion.gait = read_gait(table.table("gait"));
  return motion;
}

SensorModel read_sensor(const TomlTable& table, const SensorModel& usual) {
  table.allow_keys({"noise_density", "turn_on_sigma", "instability", "bias", "resolution"});
  return {table.number("noise_density", 0, 10, usual.noise_density),
          table.number("turn_on_sigma", 0, 10, usual.turn_on_sigma),
          table.number("instability", 0, 10, usual.instability), vector_or_zero(table, "bias"),
          table.number("resolution", 1e-9, 1, usual.resolution)};
}

ImuModel read_imu_model(const TomlTable& table) {
  table.allow_keys(
      {"rate_hz", "mount_deg", "lever_arm_m", "correlation_s", "quantised", "gyro", "accel"});
  return {table.number("rate_hz", 1, 10'000, 204.8), table.number("correlation_s", 0.1, 1e6, 100),
          table.flag("quantised", true), read_sensor(table.table("gyro"), kAdis16445Gyro),
          read_sensor(table.table("accel"), kAdis16445Accel)};
}

RangingModel read_ranging(const TomlTable& table) {
  table.allow_keys({"rate_hz", "simultaneous", "sigma_m", "resolution_m", "dropout", "reach_m"});
  return {table.number("rate_hz", 0.01, 1000, 10), table.flag("simultaneous", false),
          table.number("sigma_m", 0, 100, 0.1),    table.number("resolution_m", 1e-9, 10, 0.001),
          table.number("dropout", 0, 1, 0),        table.number("reach_m", 0, 1e9, 1e9)};
}

FarEnd read_far_end(const TomlTable& table, bool peer) {
  std::vector<std::string> keys{"id", "antenna_delay_m", "heard_s", "nlos"};
  keys.emplace_back(peer ? "motion" : "position_m");
  if (peer) {
    keys.emplace_back("position_sigma_m");
  }
  table.allow_keys(keys);
  FarEnd end{.id = table.text("id"),
             .position_sigma_m = table.number("position_sigma_m", 0, 100, 0),
             .antenna_delay_m = table.number("antenna_delay_m", -1000, 1000, 0)};
  if (peer) {
    end.motion = read_motion(table.table("motion"));
  } else {
    std::ranges::copy(table.numbers("position_m", 3), end.position_m.begin());
  }
  for (const std::vector<double>& span : table.rows("heard_s", 2)) {
    if (span[1] <= span[0]) {
      table.refuse("heard_s", "must hold pairs [from, to] that end after they begin.");
    }
    end.heard.push_back({span[0], span[1]});
  }
  for (const TomlTable& stretch : table.tables("nlos")) {
    stretch.allow_keys({"from_s", "to_s", "bias_m", "excess_m"});
    const double from_s = stretch.number("from_s", 0, kLongestS);
    end.nlos.push_back({{from_s, stretch.number("to_s", from_s, kLongestS)},
                        stretch.number("bias_m", 0, 100),
                        stretch.number("excess_m", 0, 100, 0)});
  }
  return end;
}

void read_far_ends(const TomlTable& root, Scenario& scenario) {
  for (const bool peer : {false, true}) {
    for (const TomlTable& table : root.tables(peer ? "peer" : "anchor")) {
      FarEnd end = read_far_end(table, peer);
      if (end.id == scenario.tag ||
          std::ranges::count(scenario.far_ends, end.id, &FarEnd::id) > 0) {
        table.refuse("id", "is another device's id too.");
      }
      if (scenario.far_ends.size() + 1 == db::kMostDevices) {
        table.refuse("id", fmt::format("is over the limit of {} devices.", db::kMostDevices));
      }
      scenario.far_ends.push_back(std::move(end));
    }
  }
}

}  // namespace

Scenario parse_scenario(const std::string& text, const std::string& file,
                        const std::vector<std::string>& overrides) {
  const TomlTable root = TomlTable::parse(text, file, overrides);
  root.allow_keys({"description", "duration_s", "truth_rate_hz", "track_m", "tag", "motion", "imu",
                   "ranging", "anchor", "peer", "defaults"});
  const TomlTable tag = root.table("tag");
  tag.allow_keys({"id", "antenna_delay_m"});
  if (!root.has("motion")) {
    root.refuse("motion", "must be given, as a table [motion] with a path and a speed.");
  }
  Scenario scenario{.text = text,
                    .overrides = overrides,
                    .description = root.text("description", ""),
                    .duration_s = root.number("duration_s", 0.01, kLongestS),
                    .tag = tag.text("id", "tag"),
                    .tag_antenna_delay_m = tag.number("antenna_delay_m", -1000, 1000, 0),
                    .motion = read_motion(root.table("motion")),
                    .ranging = read_ranging(root.table("ranging")),
                    .truth_rate_hz = root.number("truth_rate_hz", 1, 10'000, 50)};
  if (root.has("imu")) {
    const TomlTable imu = root.table("imu");
    scenario.imu = read_imu_model(imu);
    scenario.motion.mount_rad = vector_or_zero(imu, "mount_deg", kDegreeRad);
    scenario.motion.lever_arm_b_m = vector_or_zero(imu, "lever_arm_m");
  }
  for (const std::vector<double>& xy : root.rows("track_m", 2)) {
    scenario.track.push_back({xy[0], xy[1]});
  }
  read_far_ends(root, scenario);
  scenario.defaults =
      read_defaults(root.table("defaults"), {{"ranging.sigma_m", scenario.ranging.sigma_m}});
  return scenario;
}

std::vector<std::string> built_in_scenarios() {
  std::vector<std::string> names;
  names.reserve(kBuiltIn.size());
  for (const auto& [name, text] : kBuiltIn) {
    names.emplace_back(name);
  }
  return names;
}

Scenario load_scenario(const std::string& name_or_file, const std::vector<std::string>& overrides) {
  for (const auto& [name, text] : kBuiltIn) {
    if (name == name_or_file) {
      return parse_scenario(std::string(text), name_or_file, overrides);
    }
  }
  std::error_code ignored;
  if (!std::filesystem::exists(name_or_file, ignored)) {
    throw db::InputError(fmt::format("{} is neither a file nor a built-in scenario. {}",
                                     db::in_quotes(name_or_file),
                                     db::suggestion(name_or_file, built_in_scenarios())));
  }
  return parse_scenario(TomlTable::read_text(name_or_file), db::printable(name_or_file), overrides);
}

}  // namespace rangerig::hil
