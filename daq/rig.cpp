#include "daq/rig.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "db/base/text.h"
#include "db/formats/toml_file.h"

namespace rangerig::daq {
namespace {

constexpr int kLowestBaud = 300;
constexpr int kHighestBaud = 12'000'000;

int whole_number(const db::TomlTable& table, std::string_view key, int lowest, int highest,
                 int fallback) {
  const double value = table.number(key, lowest, highest, fallback);
  if (value != std::floor(value)) {
    table.refuse(key, "must be a whole number.");
  }
  return static_cast<int>(value);
}

ImuConfig read_imu_table(const db::TomlTable& table) {
  table.allow_keys(
      {"transport", "device", "data_ready", "rate_hz", "gyro_range_dps", "filter_taps"});
  const ImuConfig usual;
  return {table.text("transport"),
          table.text("device", ""),
          table.text("data_ready", ""),
          table.number("rate_hz", 0.01, 1e6, usual.rate_hz),
          table.number("gyro_range_dps", 1, 1e6, usual.gyro_range_dps),
          whole_number(table, "filter_taps", 1, 1024, usual.filter_taps)};
}

UwbConfig read_uwb_table(const db::TomlTable& table) {
  table.allow_keys({"protocol", "port", "baud", "tag"});
  const std::string protocol = table.text("protocol");
  if (const auto names = uwb_protocol_names(); std::ranges::count(names, protocol) == 0) {
    table.refuse("protocol", "is not known. " + db::suggestion(protocol, names));
  }
  return {protocol, table.text("port"), whole_number(table, "baud", kLowestBaud, kHighestBaud, 0),
          table.text("tag", "")};
}

std::vector<db::Anchor> read_anchor_tables(const db::TomlTable& root) {
  std::vector<db::Anchor> anchors;
  for (const db::TomlTable& table : root.tables("anchor")) {
    table.allow_keys({"id", "position_m"});
    db::Anchor anchor{table.text("id")};
    if (std::ranges::count(anchors, anchor.id, &db::Anchor::id) > 0) {
      table.refuse("id", "is another anchor's id too.");
    }
    if (anchors.size() == db::kMostDevices) {
      table.refuse("id", fmt::format("is over the limit of {} devices.", db::kMostDevices));
    }
    std::ranges::copy(table.numbers("position_m", 3), anchor.position_m.begin());
    anchors.push_back(std::move(anchor));
  }
  if (!anchors.empty() && root.has("anchors")) {
    root.refuse("anchors", "names a survey, and [[anchor]] tables give another. Keep one.");
  }
  return anchors;
}

}  // namespace

bool Rig::has_emulated_uwb() const {
  return std::ranges::count(uwb, kEmulated, &UwbConfig::port) > 0;
}

Rig load_rig(const std::filesystem::path& file) {
  const db::TomlTable root =
      db::TomlTable::parse(db::TomlTable::read_text(file), db::printable(file.string()));
  root.allow_keys({"imu", "uwb", "anchor", "anchors", "track", "duration_s", "lowest_range_rate_hz",
                   "play", "note"});
  const auto beside = [&](std::string_view key) {
    return root.has(key) ? file.parent_path() / root.text(key) : std::filesystem::path();
  };
  Rig rig{.anchors = read_anchor_tables(root),
          .anchors_file = beside("anchors"),
          .track_file = beside("track"),
          .duration_s = root.number("duration_s", 0.001, 1e9, 0),
          .play = root.text("play", ""),
          .note = root.text("note", "")};
  rig.lowest_range_rate_hz = root.number("lowest_range_rate_hz", 0, 1e6, rig.lowest_range_rate_hz);
  if (root.has("imu")) {
    rig.imu = read_imu_table(root.table("imu"));
  }
  for (const db::TomlTable& table : root.tables("uwb")) {
    rig.uwb.push_back(read_uwb_table(table));
  }
  return rig;
}

UwbConfig parse_uwb(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos || colon + 1 == text.size()) {
    throw db::InputError(
        fmt::format("--uwb takes PROTOCOL:PORT, such as dwm1001:/dev/ttyACM0, not {}. "
                    "'rangerig devices --probe PORT' finds the protocol.",
                    db::in_quotes(text)));
  }
  UwbConfig config{std::string(text.substr(0, colon)), std::string(text.substr(colon + 1))};
  if (const std::size_t at = config.port.rfind('@');
      at != std::string::npos &&
      config.port.find_first_not_of("0123456789", at + 1) == std::string::npos) {
    std::from_chars(config.port.data() + at + 1, config.port.data() + config.port.size(),
                    config.baud);
    if (config.baud < kLowestBaud || config.baud > kHighestBaud) {
      throw db::InputError(fmt::format("the baud rate after the @ of {} must be from {} to {}.",
                                       db::in_quotes(text), kLowestBaud, kHighestBaud));
    }
    config.port.resize(at);
  }
  return config;
}

void parse_imu(std::string_view text, ImuConfig& config) {
  const std::size_t colon = text.find(':');
  const std::string_view transport = text.substr(0, colon);
  if (colon != std::string_view::npos || transport != config.transport) {
    config.device = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  }
  config.transport = transport;
}

void check_rig(const Rig& rig) {
  if (!rig.imu && rig.uwb.empty()) {
    throw db::InputError(
        "there is no device to record. Give --imu, --uwb or --config; to try it with no hardware, "
        "--imu emulated --uwb linktrack:emulated.");
  }
  if (!rig.play.empty() && !rig.has_emulated_imu() && !rig.has_emulated_uwb()) {
    throw db::InputError(
        "only emulated devices play a recording. Add --imu emulated or --uwb PROTOCOL:emulated.");
  }
  std::set<std::filesystem::path> ports;
  for (const UwbConfig& module : rig.uwb) {
    std::error_code absent;
    const std::filesystem::path port = std::filesystem::canonical(module.port, absent);
    if (module.port != kEmulated &&
        !ports.insert(absent ? std::filesystem::path(module.port) : port).second) {
      throw db::InputError(fmt::format("the port {} is named twice. A port has one module.",
                                       db::in_quotes(module.port)));
    }
  }
}

}  // namespace rangerig::daq
