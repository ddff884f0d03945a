#include "hil/emulators/uwb/uwb_emulator.h"

#include <fmt/core.h>

#include <algorithm>

#include "daq/uwb/protocol.h"
#include "db/base/text.h"

namespace rangerig::hil {
namespace {

constexpr std::int64_t kCycleWindowNs = 5 * daq::kMillisecondNs;
constexpr std::int64_t kLongestBacklogNs = 5 * daq::kMillisecondNs;
constexpr std::int64_t kFetchTimeNs = 200 * daq::kMillisecondNs;
constexpr std::int64_t kClockAtStartMs = (std::int64_t{1} << 32) - 20'000;  // So that it wraps.
constexpr double kFarthestPositionM = 327;

Dialect choose_dialect(const UwbEmulation& emulation, std::size_t anchors) {
  std::vector<std::string> names;
  int most_slots = 0;
  for (const Dialect& dialect : dialects_of(emulation.protocol)) {
    names.emplace_back(dialect.name);
    if (emulation.dialect.empty() || emulation.dialect == dialect.name) {
      if (anchors <= static_cast<std::size_t>(dialect.slots)) {
        return dialect;
      }
      most_slots = std::max(most_slots, dialect.slots);
    }
  }
  if (most_slots == 0) {
    throw db::InputError(fmt::format("{} has no dialect {}. {}", emulation.protocol,
                                     db::in_quotes(emulation.dialect),
                                     db::suggestion(emulation.dialect, names)));
  }
  throw db::InputError(fmt::format(
      "the recording has {} anchors, and such a {} module has room for {}. Choose another "
      "protocol or dialect.",
      anchors, emulation.protocol, most_slots));
}

}  // namespace

UwbEmulator::UwbEmulator(const UwbEmulation& emulation)
    : baud_(daq::protocol_named(emulation.protocol).baud),
      store_(emulation.playback.store, db::Open::existing),
      recording_(store_, store_.get(emulation.playback.recording, db::EntryKind::recording)),
      start_ns_(emulation.playback.start_ns),
      damage_(emulation.damage),
      clock_rate_error_(emulation.clock_rate_error),
      random_(static_cast<std::int64_t>(emulation.seed), "uwb wire") {
  baud_ = emulation.baud > 0 ? emulation.baud : baud_;
  if (!recording_.range_extent().timed()) {
    throw db::InputError(fmt::format("{} has no ranges with times, so there is nothing to play.",
                                     db::in_quotes(recording_.entry().name)));
  }
  first_sample_ns_ = recording_.sensor_extent().first_ns;
  tag_ = choose_tag(recording_, db::roles_of(store_, recording_),
                    emulation.tag.empty() ? std::nullopt : std::optional(emulation.tag));
  assign_slots(emulation);
  module_ = dialect_.make(survey());
  ranges_.emplace(recording_.ranges());
  cycle_.time_ns = start_ns_;
  read_cycle();
}

void UwbEmulator::assign_slots(const UwbEmulation& emulation) {
  const std::vector<std::string>& devices = recording_.devices();
  std::map<std::string, db::DeviceNumber, decltype(&db::id_less)> anchors(db::id_less);
  for (const db::Range& range : recording_.ranges()) {
    if (const std::optional<db::DeviceNumber> anchor = tag_.far_end_of(range)) {
      anchors.try_emplace(devices.at(*anchor), *anchor);
    }
  }
  dialect_ = choose_dialect(emulation, anchors.size());

  // Ids stay as they are if all could be the module's; otherwise they are numbered in order.
  for (int slot = 0; slot < dialect_.slots && slots_.size() < anchors.size(); ++slot) {
    if (const auto same = anchors.find(dialect_.anchor_id(slot)); same != anchors.end()) {
      slots_[same->second] = slot;
    }
  }
  const bool renumbered = slots_.size() < anchors.size();
  ids_[devices.at(tag_.device)] = dialect_.tag_id.empty() ? daq::kDefaultTag : dialect_.tag_id;
  int next_slot = 0;
  for (const auto& [id, device] : anchors) {
    slots_[device] = renumbered ? next_slot++ : slots_[device];
    ids_[id] = dialect_.anchor_id(slots_[device]);
  }
}

SlotSurvey UwbEmulator::survey() const {
  const std::vector<db::Anchor> anchors = recording_.anchors();
  SlotSurvey survey;
  bool usable = true;
  for (const auto& [device, slot] : slots_) {
    const auto anchor = std::ranges::find(anchors, recording_.devices()[device], &db::Anchor::id);
    usable = usable && anchor != anchors.end();
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double coordinate_m = usable ? anchor->position_m[axis] : 0;
      survey[slot][axis] = db::present(coordinate_m) ? coordinate_m : 0;
      usable = usable && std::abs(survey[slot][axis]) < kFarthestPositionM;
    }
  }
  for (auto& [slot, position_m] : survey) {
    position_m = usable ? position_m : db::Vector3{};
  }
  return survey;
}

void UwbEmulator::read_cycle() {
  cycle_.ranges.clear();
  std::int64_t first_ns = db::kNoTime;
  for (; ranges_->time_ns() != db::kNoTime; ranges_->advance()) {
    const db::Range& range = *ranges_->peek();
    const std::optional<db::DeviceNumber> anchor = tag_.far_end_of(range);
    // A recording that is still being written may have gained anchors.
    if (!anchor || !slots_.contains(*anchor) || !(range.range_m >= dialect_.least_range_m) ||
        range.range_m > dialect_.most_range_m) {
      continue;
    }
    first_ns = std::min(first_ns, range.time_ns);
    if (range.time_ns - first_ns > kCycleWindowNs || cycle_.find(slots_[*anchor]) != nullptr ||
        cycle_.ranges.size() == dialect_.ranges_per_frame) {
      break;
    }
    cycle_.ranges.push_back({slots_[*anchor], range.range_m, range.details});
    cycle_.time_ns = start_ns_ + (range.time_ns - first_sample_ns_);
  }
  const double uptime_ms =
      db::to_seconds(cycle_.time_ns - start_ns_) * 1e3 * (1 + clock_rate_error_);
  cycle_.clock_ms = static_cast<std::uint32_t>(kClockAtStartMs + std::llround(uptime_ms));
  ++cycle_.number;
}

void UwbEmulator::measure_until(std::int64_t now_ns) {
  while (!cycle_.ranges.empty() && cycle_.time_ns <= now_ns) {
    send(module_->measure(cycle_), cycle_.time_ns);
    read_cycle();
  }
}

void UwbEmulator::receive(std::string_view bytes, std::int64_t now_ns) {
  measure_until(now_ns);
  send(module_->receive(bytes, now_ns), now_ns);
}

std::size_t UwbEmulator::below(std::size_t limit) {
  return static_cast<std::size_t>(random_.uniform() * static_cast<double>(limit));
}

void UwbEmulator::damage(std::string& frame) {
  const std::size_t at = below(frame.size());
  switch (below(3)) {
    case 0:
      frame[at] = static_cast<char>(frame[at] ^ (1 << below(8)));
      break;
    case 1:
      frame.erase(at, 1 + below(16));
      break;
    default:
      for (std::size_t left = 1 + below(8); left > 0; --left) {
        frame.insert(at, 1, static_cast<char>(below(256)));
      }
  }
}

void UwbEmulator::send(std::string frame, std::int64_t now_ns) {
  if (!frame.empty() && random_.uniform() < damage_) {
    damage(frame);
  }
  // A recording with more ranges than the baud rate can carry is sent faster, not later.
  wire_free_ns_ = std::clamp(wire_free_ns_, now_ns, now_ns + kLongestBacklogNs);
  for (std::size_t at = 0; at < frame.size();) {
    std::string bytes = frame.substr(at, 1 + frame.size() / 4 + below(frame.size()));
    at += bytes.size();
    wire_free_ns_ += static_cast<std::int64_t>(bytes.size()) * (10 * db::kSecondNs / baud_);
    wire_.push_back({wire_free_ns_, std::move(bytes)});
  }
}

std::string UwbEmulator::transmit(std::int64_t now_ns) {
  measure_until(now_ns);
  std::string bytes;
  for (; !wire_.empty() && wire_.front().due_ns <= now_ns; wire_.pop_front()) {
    bytes += wire_.front().bytes;
  }
  return bytes;
}

std::int64_t UwbEmulator::next_ns() const {
  return std::min(cycle_.ranges.empty() ? db::kNoTime : cycle_.time_ns,
                  wire_.empty() ? db::kNoTime : wire_.front().due_ns);
}

bool UwbEmulator::finished(std::int64_t now_ns) const {
  return cycle_.ranges.empty() && now_ns > cycle_.time_ns + kFetchTimeNs;
}

}  // namespace rangerig::hil
