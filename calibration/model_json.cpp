#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <span>

#include "calibration/model.h"
#include "db/base/json.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

using db::Json;

constexpr std::string_view kModelFormat = "rangerig-calibration";
constexpr int kModelVersion = 1;
constexpr double kLargestDelayM = 1e4;
constexpr double kLeastSigmaM = 1e-3;
constexpr double kLargestSigmaM = 100;
constexpr double kLargestModelValue = 1e6;

/// A value of the user's JSON, which knows its path for messages.
class JsonValue {
 public:
  JsonValue(const Json& json, const std::string& file, std::string path = "")
      : json_(&json), file_(&file), path_(std::move(path)) {}

  [[noreturn]] void refuse(const std::string& problem) const {
    throw db::InputError(fmt::format("{}: {} {}.", *file_,
                                     path_.empty() ? "the whole" : db::in_quotes(path_), problem));
  }

  [[nodiscard]] bool has(const std::string& key) const { return json_->contains(key); }

  [[nodiscard]] JsonValue operator[](const std::string& key) const {
    if (!has(key)) {
      refuse("must be an object with the key " + db::in_quotes(key));
    }
    return {json_->at(key), *file_, path_ + "/" + key};
  }

  /// The object's keys; it refuses any but `allowed`, if those are given.
  std::vector<std::string> keys(const std::vector<std::string>& allowed = {}) const {
    if (!json_->is_object()) {
      refuse("must be an object");
    }
    std::vector<std::string> found;
    for (const auto& [key, value] : json_->items()) {
      if (!allowed.empty() && std::ranges::count(allowed, key) == 0) {
        refuse("has the unknown key " + db::in_quotes(key) + "; its keys are " +
               db::listed(allowed));
      }
      found.push_back(key);
    }
    return found;
  }

  [[nodiscard]] std::vector<JsonValue> elements(std::size_t most) const {
    if (!json_->is_array() || json_->size() > most) {
      refuse(fmt::format("must be an array of at most {} values", most));
    }
    std::vector<JsonValue> found;
    for (const Json& element : *json_) {
      found.emplace_back(element, *file_, fmt::format("{}/{}", path_, found.size()));
    }
    return found;
  }

  [[nodiscard]] double number(double lowest, double highest) const {
    if (!json_->is_number() || *json_ < lowest || *json_ > highest) {
      refuse(fmt::format("must be a number from {} to {}", lowest, highest));
    }
    return *json_;
  }

  [[nodiscard]] std::string text() const {
    if (!json_->is_string()) {
      refuse("must be text");
    }
    return *json_;
  }

  [[nodiscard]] bool flag() const {
    if (!json_->is_boolean()) {
      refuse("must be true or false");
    }
    return *json_;
  }

 private:
  const Json* json_;
  const std::string* file_;
  std::string path_;
};

Json delays_json(const Model& model) {
  Json json{{"shared_m", model.shared_delay_m}, {"devices", Json::object()}};
  for (const auto& [id, delay] : model.delays) {
    Json& device = json["devices"][id] = {{"delay_m", delay.delay_m}};
    db::put(device, "sigma_m", delay.sigma_m);
    device["determined"] = delay.determined;
  }
  return json;
}

void read_delays(const JsonValue& json, Model& model) {
  json.keys({"shared_m", "devices"});
  model.shared_delay_m = json["shared_m"].number(-kLargestDelayM, kLargestDelayM);
  for (const std::string& id : json["devices"].keys()) {
    const JsonValue device = json["devices"][id];
    device.keys({"delay_m", "sigma_m", "determined"});
    model.delays[id] = {device["delay_m"].number(-kLargestDelayM, kLargestDelayM),
                        device.has("sigma_m") ? device["sigma_m"].number(0, 1e9) : db::kAbsent,
                        !device.has("determined") || device["determined"].flag()};
  }
}

float read_float(const JsonValue& json, double lowest, double highest) {
  return static_cast<float>(json.number(lowest, highest));
}

template <std::size_t kSize>
void read_floats(const JsonValue& json, double lowest, double highest,
                 std::array<float, kSize>& values) {
  const std::vector<JsonValue> elements = json.elements(kSize);
  if (elements.size() != kSize) {
    json.refuse(fmt::format("must be an array of {} numbers", kSize));
  }
  for (std::size_t at = 0; at < kSize; ++at) {
    values[at] = read_float(elements[at], lowest, highest);
  }
}

/// The place of a name among `names`, whose first stands for "none" and is not accepted.
std::uint32_t read_choice(const JsonValue& json, std::span<const std::string_view> names) {
  const auto found = std::find(names.begin() + 1, names.end(), json.text());
  if (found == names.end()) {
    json.refuse("must be one of " +
                db::listed(std::vector<std::string>(names.begin() + 1, names.end())));
  }
  return static_cast<std::uint32_t>(found - names.begin());
}

void read_span(const JsonValue& json, float& low, float& high) {
  low = read_float(json["low"], -kLargestModelValue, kLargestModelValue);
  high = read_float(json["high"], -kLargestModelValue, kLargestModelValue);
  if (high <= low) {
    json["high"].refuse("must be more than 'low'");
  }
}

Json curve_json(const fusion::BiasCurve& curve) {
  return {{"against", fusion::kCurveAxisNames.at(static_cast<std::size_t>(curve.axis))},
          {"low", curve.low},
          {"high", curve.high},
          {"bias_m", curve.bias_m},
          {"sigma_m", curve.sigma_m},
          {"fallback_bias_m", curve.fallback_bias_m},
          {"fallback_sigma_m", curve.fallback_sigma_m}};
}

void read_curve(const JsonValue& json, fusion::BiasCurve& curve) {
  json.keys({"against", "low", "high", "bias_m", "sigma_m", "fallback_bias_m", "fallback_sigma_m"});
  curve.axis = fusion::CurveAxis{read_choice(json["against"], fusion::kCurveAxisNames)};
  read_span(json, curve.low, curve.high);
  read_floats(json["bias_m"], -kLargestDelayM, kLargestDelayM, curve.bias_m);
  read_floats(json["sigma_m"], kLeastSigmaM, kLargestSigmaM, curve.sigma_m);
  curve.fallback_bias_m = read_float(json["fallback_bias_m"], -kLargestDelayM, kLargestDelayM);
  curve.fallback_sigma_m = read_float(json["fallback_sigma_m"], kLeastSigmaM, kLargestSigmaM);
}

constexpr std::array kNetworkOutputs{std::pair{"log_odds", &fusion::NlosNetwork::log_odds},
                                     std::pair{"excess_m", &fusion::NlosNetwork::excess_m},
                                     std::pair{"log_sigma", &fusion::NlosNetwork::log_sigma}};

Json network_json(const fusion::NlosNetwork& network) {
  Json json{{"inputs", Json::object()}, {"unit_offsets", network.unit_offsets}};
  for (int at = 0; at < fusion::kNlosFeatures; ++at) {
    const fusion::NlosInput& input = network.inputs[at];
    if (input.scale != 0) {
      json["inputs"][std::string(fusion::kNlosFeatureNames[at])] = {{"low", input.low},
                                                                    {"high", input.high},
                                                                    {"mean", input.mean},
                                                                    {"scale", input.scale},
                                                                    {"weights", input.weights}};
    }
  }
  for (const auto& [name, output] : kNetworkOutputs) {
    json[name] = {{"offset", (network.*output).offset}, {"weights", (network.*output).weights}};
  }
  return json;
}

/// The bounds keep every sum in the network finite.
void read_network(const JsonValue& json, fusion::NlosNetwork& network) {
  constexpr double kMost = kLargestModelValue;
  json.keys({"inputs", "unit_offsets", "log_odds", "excess_m", "log_sigma"});
  const std::vector<std::string> names(fusion::kNlosFeatureNames.begin(),
                                       fusion::kNlosFeatureNames.end());
  for (const std::string& name : json["inputs"].keys(names)) {
    const JsonValue given = json["inputs"][name];
    given.keys({"low", "high", "mean", "scale", "weights"});
    fusion::NlosInput& input = network.inputs.at(std::ranges::find(names, name) - names.begin());
    read_span(given, input.low, input.high);
    input.mean = read_float(given["mean"], -kMost, kMost);
    input.scale = read_float(given["scale"], -kMost, kMost);
    read_floats(given["weights"], -kMost, kMost, input.weights);
  }
  read_floats(json["unit_offsets"], -kMost, kMost, network.unit_offsets);
  for (const auto& [name, output] : kNetworkOutputs) {
    json[name].keys({"offset", "weights"});
    (network.*output).offset = read_float(json[name]["offset"], -kMost, kMost);
    read_floats(json[name]["weights"], -kMost, kMost, (network.*output).weights);
  }
}

Json nlos_json(const fusion::NlosModel& nlos) {
  Json json{{"method", fusion::kNlosMethodNames.at(static_cast<std::size_t>(nlos.method))},
            {"clear_bias_m", nlos.clear_bias_m},
            {"clear_sigma_m", nlos.clear_sigma_m},
            {"blocked_sigma_m", nlos.blocked_sigma_m}};
  if (nlos.method == fusion::NlosMethod::network) {
    json["network"] = network_json(nlos.network);
  }
  return json;
}

void read_nlos(const JsonValue& json, fusion::NlosModel& nlos) {
  json.keys({"method", "clear_bias_m", "clear_sigma_m", "blocked_sigma_m", "network"});
  nlos.method = fusion::NlosMethod{read_choice(json["method"], fusion::kNlosMethodNames)};
  nlos.clear_bias_m = read_float(json["clear_bias_m"], -kLargestDelayM, kLargestDelayM);
  nlos.clear_sigma_m = read_float(json["clear_sigma_m"], kLeastSigmaM, kLargestSigmaM);
  nlos.blocked_sigma_m = read_float(json["blocked_sigma_m"], 0, kLargestSigmaM);
  if (nlos.method == fusion::NlosMethod::network) {
    read_network(json["network"], nlos.network);
  }
}

Json parsed_json(const std::string& text, const std::string& file) {
  std::vector<std::set<std::string>> keys;  // Of each open object; the parser keeps only the last.
  try {
    return Json::parse(text, [&](int depth, Json::parse_event_t event, Json& value) {
      if (depth > 64) {
        throw db::InputError(file + " is nested deeper than the limit of 64 levels.");
      }
      if (event == Json::parse_event_t::object_start) {
        keys.emplace_back();
      } else if (event == Json::parse_event_t::object_end) {
        keys.pop_back();
      } else if (event == Json::parse_event_t::key &&
                 !keys.back().insert(value.get<std::string>()).second) {
        throw db::InputError(
            fmt::format("{} has the key {} twice.", file, db::in_quotes(value.get<std::string>())));
      }
      return true;
    });
  } catch (const Json::exception& error) {
    throw db::InputError(file + " is not valid JSON: " + db::printable(error.what()));
  }
}

}  // namespace

std::string model_json(const Model& model) {
  Json json{{"format", kModelFormat},
            {"version", kModelVersion},
            {"stages", model.stages},
            {"conditions", model.conditions},
            {"delays", delays_json(model)}};
  if (model.correction.curve.axis != fusion::CurveAxis::none) {
    json["bias"] = curve_json(model.correction.curve);
  }
  if (model.correction.nlos.method != fusion::NlosMethod::none) {
    json["nlos"] = nlos_json(model.correction.nlos);
  }
  if (!model.settings.empty()) {
    json["settings"] = model.settings;
  }
  return db::json_text(json);
}

Model parse_model(const std::string& json, const std::string& file) {
  const Json parsed = parsed_json(json, file);
  const JsonValue root(parsed, file);
  if (!root.has("format") || root["format"].text() != kModelFormat) {
    root.refuse("is no calibration of rangerig's; 'rangerig export CAL --format json' writes one");
  }
  if (root["version"].number(1, 1e9) > kModelVersion) {
    root["version"].refuse("is that of a newer rangerig. Upgrade rangerig");
  }
  root.keys({"format", "version", "stages", "conditions", "delays", "bias", "nlos", "settings"});
  Model model;
  for (const JsonValue& stage : root["stages"].elements(1000)) {
    model.stages.push_back(stage.text());
  }
  if (root.has("conditions")) {
    for (const std::string& key : root["conditions"].keys()) {
      model.conditions[key] = root["conditions"][key].text();
    }
  }
  if (root.has("settings")) {
    for (const std::string& key :
         root["settings"].keys({"lever_arm_x", "lever_arm_y", "lever_arm_z", "lever_arm_sigma",
                                "range_offset_sigma", "range_scale_sigma"})) {
      model.settings[key] = root["settings"][key].number(key.ends_with("sigma") ? 0 : -10, 10);
    }
  }
  if (root.has("delays")) {
    read_delays(root["delays"], model);
  }
  if (root.has("bias")) {
    read_curve(root["bias"], model.correction.curve);
  }
  if (root.has("nlos")) {
    read_nlos(root["nlos"], model.correction.nlos);
  }
  return model;
}

}  // namespace rangerig::calibration
