#include "calibration/dataset.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "db/base/text.h"
#include "db/radio/power.h"
#include "db/sampler.h"
#include "db/tracked.h"

namespace rangerig::calibration {
namespace {

/// Where the devices of one recording really were. Ask it in time order.
class Whereabouts {
 public:
  Whereabouts(const db::Store& store, const db::Recording& recording, const std::string& tag)
      : truth_(recording.truth(), db::longest_truth_gap_ns(recording)),
        surveyed_(recording.devices().size()) {
    const std::vector<std::string>& ids = recording.devices();
    for (const db::Anchor& anchor : recording.anchors()) {
      if (const auto id = std::ranges::find(ids, anchor.id); id != ids.end()) {
        surveyed_[id - ids.begin()] = anchor.position_m;
      }
    }
    const bool stated =
        (recording.detail_mask() >> static_cast<int>(db::Detail::true_range) & 1U) != 0;
    if (recording.truth_extent().count > 0 && (!stated || !tag.empty())) {
      walker_ = db::choose_tag(recording, db::roles_of(store, recording),
                               tag.empty() ? std::nullopt : std::optional(tag));
    }
    walked_ = recording.truth_extent().count > 0;
  }

  void measure(const db::Range& range, Observation& row) {
    const std::optional<db::DeviceNumber> far_end =
        walker_ ? walker_->far_end_of(range) : std::nullopt;
    row.moving = walker_ ? far_end.has_value() : walked_;
    row.true_m = range.details[db::Detail::true_range];
    if (db::present(row.true_m)) {
      return;
    }
    if (!far_end) {
      row.true_m = range.tag == range.anchor
                       ? db::kAbsent
                       : distance_m(surveyed_[range.tag], surveyed_[range.anchor]);
    } else if (const auto motion =
                   range.time_ns == db::kNoTime ? std::nullopt : truth_.at(range.time_ns)) {
      row.true_m = distance_m(motion->position_m, surveyed_[*far_end]);
    }
  }

  /// A distance was taken between a point with a height and one without.
  [[nodiscard]] bool guessed_height() const { return guessed_height_; }

 private:
  double distance_m(const std::optional<db::Vector3>& a_m, const std::optional<db::Vector3>& b_m) {
    if (!a_m || !b_m) {
      return db::kAbsent;
    }
    const double rise_m = (*a_m)[2] - (*b_m)[2];
    guessed_height_ = guessed_height_ || db::present((*a_m)[2]) != db::present((*b_m)[2]);
    return std::hypot((*a_m)[0] - (*b_m)[0], (*a_m)[1] - (*b_m)[1],
                      db::present(rise_m) ? rise_m : 0);
  }

  db::Sampler<db::TruthSample> truth_;
  std::vector<std::optional<db::Vector3>> surveyed_;
  std::optional<db::Tracked> walker_;
  bool walked_ = false;
  bool guessed_height_ = false;
};

/// A recording's ranges as it holds them, or as their timestamps give them.
class RangeSource {
 public:
  RangeSource(const db::Recording& recording, std::optional<db::TimestampOptions> stamps)
      : name_(db::in_quotes(recording.entry().name)), stamps_(stamps) {
    if (stamps_ && !stamps_->scheme) {
      stamps_->scheme = db::best_scheme(recording.detail_mask());
    }
  }

  double range_m(const db::Range& range) {
    if (!stamps_) {
      return range.range_m;
    }
    const double anew_m = db::range_from_timestamps_m(range.details, *stamps_);
    if (db::present(anew_m)) {
      changes_m_.add(anew_m - range.range_m);
    } else {
      ++unstamped_;
    }
    return anew_m;
  }

  void finish(const db::Warn& warn) const {
    if (unstamped_ > 0 && changes_m_.count() == 0) {
      throw db::InputError(fmt::format(
          "no range of {} has the timestamps for that. Each scheme needs poll_tx, poll_rx, resp_tx "
          "and resp_rx; the better ones also skew_ppm, resp2_tx and resp2_rx, or final_tx and "
          "final_rx.",
          name_));
    }
    if (unstamped_ > 0) {
      warn(fmt::format("{} ranges of {} lack timestamps, and are left out", unstamped_, name_));
    }
    if (std::abs(changes_m_.median()) > 0.01) {
      warn(fmt::format(
          "the timestamps of {} usually give {:+.2f} m against its stored ranges. This calibration "
          "holds for ranges from timestamps, not for those",
          name_, changes_m_.median()));
    }
  }

 private:
  std::string name_;
  std::optional<db::TimestampOptions> stamps_;
  db::Quantiles changes_m_;
  std::int64_t unstamped_ = 0;
};

void note_reported_delays(const db::Range& range, const db::Recording& recording,
                          Dataset& dataset) {
  for (const auto& [detail, device] :
       {std::pair{db::Detail::tag_delay, range.tag}, {db::Detail::anchor_delay, range.anchor}}) {
    if (db::present(range.details[detail])) {
      dataset.reported_delay_ticks[recording.devices()[device]].add(range.details[detail]);
    }
  }
}

}  // namespace

fusion::Diagnostics diagnostics_of(const db::Range& range) {
  using enum db::Detail;
  db::Details details = range.details;
  db::fill_in_powers(details);
  const auto get = [&](db::Detail detail) { return static_cast<float>(details[detail]); };
  return {get(rx_power), get(fp_power), get(fp_amp1),   get(fp_amp2),   get(fp_amp3),
          get(rxpacc),   get(cir_pwr),  get(std_noise), get(max_noise), get(fp_index)};
}

Dataset load_dataset(const db::Store& store, const std::vector<db::Entry>& recordings,
                     const DatasetOptions& options, const db::Warn& warn) {
  Dataset dataset;
  std::map<std::string, std::uint32_t> numbers;
  for (const db::Entry& entry : recordings) {
    const db::Recording recording(store, entry);
    if (recording.range_extent().count == 0) {
      throw db::InputError(db::in_quotes(entry.name) + " has no ranges.");
    }
    if (std::ranges::count(dataset.recordings, entry.name) > 0) {
      throw db::InputError(db::in_quotes(entry.name) + " is named twice.");
    }
    std::vector<std::uint32_t> number_of;
    for (const std::string& id : recording.devices()) {
      const auto [known, is_new] = numbers.try_emplace(id, dataset.devices.size());
      number_of.push_back(known->second);
      if (is_new) {
        dataset.devices.push_back(id);
      }
    }
    Whereabouts whereabouts(store, recording, options.tag);
    RangeSource source(recording, options.timestamps);
    for (const db::Range& range : recording.ranges()) {
      const double range_m = source.range_m(range);
      if (!db::present(range_m)) {
        continue;
      }
      note_reported_delays(range, recording, dataset);
      const double label = range.details[db::Detail::nlos];
      Observation& row = dataset.rows.emplace_back(
          Observation{.recording = static_cast<std::uint32_t>(dataset.recordings.size()),
                      .tag = number_of[range.tag],
                      .anchor = number_of[range.anchor],
                      .nlos = static_cast<std::int8_t>(db::present(label) ? int{label != 0} : -1),
                      .time_ns = range.time_ns,
                      .range_m = range_m,
                      .diagnostics = diagnostics_of(range)});
      whereabouts.measure(range, row);
    }
    source.finish(warn);
    for (const db::StreamInfo& stream : db::streams_of(store.sql(), entry.id, "serial")) {
      dataset.protocols.insert(stream.source.substr(0, stream.source.find(':')));
    }
    if (whereabouts.guessed_height()) {
      warn("in " + db::in_quotes(entry.name) +
           " some positions have a height and some have none; distances between those are taken as "
           "level");
    }
    dataset.recordings.push_back(entry.name);
  }
  return dataset;
}

void keep_known_distances(Dataset& dataset, const db::Warn& warn) {
  const std::size_t unknown =
      std::erase_if(dataset.rows, [](const Observation& row) { return !db::present(row.true_m); });
  if (dataset.rows.empty()) {
    throw db::InputError(fmt::format(
        "no range of {} has a true distance. Import them with a true_range column; or give the "
        "position of each radio with 'rangerig attach' and --anchors FILE, and for one that moved, "
        "--truth FILE.",
        db::listed(dataset.recordings)));
  }
  if (unknown > dataset.rows.size() / 10) {
    warn(fmt::format("{} of the {} ranges have no true distance, and are left out", unknown,
                     unknown + dataset.rows.size()));
  }
}

}  // namespace rangerig::calibration
