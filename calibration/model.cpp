#include "calibration/model.h"

#include <fmt/core.h>

#include <set>

#include "db/base/text.h"
#include "db/calibration.h"
#include "db/formats/toml_file.h"

namespace rangerig::calibration {

Corrector::Corrector(const Model& model, const std::vector<std::string>& devices)
    : correction_(&model.correction) {
  for (const std::string& id : devices) {
    const auto own = model.delays.find(id);
    delays_m_.push_back(
        static_cast<float>(own == model.delays.end() ? model.shared_delay_m : own->second.delay_m));
  }
}

fusion::Corrected Corrector::operator()(const Observation& row) const {
  return fusion::correct_range(*correction_, delay_m(row.tag) + delay_m(row.anchor),
                               static_cast<float>(row.range_m), row.diagnostics);
}

fusion::Corrected Corrector::operator()(const db::Range& range) const {
  return (*this)(Observation{.tag = range.tag,
                             .anchor = range.anchor,
                             .range_m = range.range_m,
                             .diagnostics = diagnostics_of(range)});
}

std::map<std::string, std::string> conditions_of(const db::Store& store,
                                                 const db::Entry& recording) {
  std::map<std::string, std::string> conditions;
  const std::map<std::string, std::string> properties = store.properties(recording.id);
  for (const db::StreamInfo& stream : db::streams_of(store.sql(), recording.id, "serial")) {
    // A port's name changes from day to day, so only its protocol is kept.
    const std::string protocol = stream.source.substr(0, stream.source.find(':'));
    for (const auto& [key, value] : properties) {
      if (key.starts_with(stream.source + " ") && key.find("position") == std::string::npos) {
        conditions[protocol + key.substr(stream.source.size())] = value;
      }
    }
  }
  return conditions;
}

void review_devices(const Model& model, std::vector<std::string> ids, const db::Warn& warn) {
  std::erase_if(ids, [&](const std::string& id) { return model.delays.contains(id); });
  if (!model.delays.empty() && !ids.empty()) {
    warn(fmt::format("the calibration has not seen {}; each gets its shared delay of {:.3f} m",
                     db::listed(ids), model.shared_delay_m));
  }
}

void review_fit(const Model& model, const db::Store& store, const db::Recording& recording,
                const std::optional<db::Tracked>& tracked, const db::Warn& warn) {
  const Corrector correct(model, recording.devices());
  std::set<db::DeviceNumber> heard;
  double ranges = 0;
  double outside = 0;
  for (const db::Range& range : recording.ranges()) {
    if (!tracked || tracked->far_end_of(range)) {
      heard.insert({range.tag, range.anchor});
      ++ranges;
      outside += correct(range).outside_training ? 1 : 0;
    }
  }
  std::vector<std::string> ids;
  ids.reserve(heard.size());
  for (const db::DeviceNumber device : heard) {
    ids.push_back(recording.devices()[device]);
  }
  review_devices(model, ids, warn);
  if (outside > 0.1 * ranges) {
    warn(fmt::format(
        "{:.0f} % of the ranges lie outside what the calibration was fitted to, or lack "
        "the diagnostics that it uses; one from another site can do harm",
        100 * outside / ranges));
  }
  for (const auto& [key, value] : conditions_of(store, recording.entry())) {
    if (const auto then = model.conditions.find(key);
        then != model.conditions.end() && then->second != value) {
      warn(fmt::format("the calibration was made with {} {}, and this recording with {}",
                       db::printable(key), db::in_quotes(then->second), db::in_quotes(value)));
    }
  }
}

Model read_model(const std::filesystem::path& file) {
  return parse_model(db::TomlTable::read_text(file), db::printable(file.string()));
}

Model load_model(const db::Store& store, const db::Entry& calibration) {
  return parse_model(db::read_calibration(store, calibration).model_json,
                     "the calibration " + db::in_quotes(calibration.name));
}

}  // namespace rangerig::calibration
