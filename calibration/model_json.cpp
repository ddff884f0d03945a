#include <fmt/core.h>

#include "calibration/model.h"
#include "db/base/json.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

using db::Json;

constexpr std::string_view kModelFormat = "rangerig-calibration";
constexpr int kModelVersion = 1;
constexpr double kLargestDelayM = 1e4;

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

Json parsed_json(const std::string& text, const std::string& file) {
  try {
    return Json::parse(text, [&](int depth, Json::parse_event_t, Json&) {
      if (depth > 64) {
        throw db::InputError(file + " is nested deeper than the limit of 64 levels.");
      }
      return true;
    });
  } catch (const Json::exception& error) {
    throw db::InputError(file + " is not valid JSON: " + db::printable(error.what()));
  }
}

}  // namespace

std::string model_json(const Model& model) {
  const Json json{{"format", kModelFormat},
                  {"version", kModelVersion},
                  {"stages", model.stages},
                  {"conditions", model.conditions},
                  {"delays", delays_json(model)}};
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
  root.keys({"format", "version", "stages", "conditions", "delays"});
  Model model;
  for (const JsonValue& stage : root["stages"].elements(1000)) {
    model.stages.push_back(stage.text());
  }
  if (root.has("conditions")) {
    for (const std::string& key : root["conditions"].keys()) {
      model.conditions[key] = root["conditions"][key].text();
    }
  }
  if (root.has("delays")) {
    read_delays(root["delays"], model);
  }
  return model;
}

}  // namespace rangerig::calibration
