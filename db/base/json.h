#pragma once

#include <nlohmann/json.hpp>

#include <cmath>
#include <string>

/// Slow to compile: include it in source files only.
namespace rangerig::db {

using Json = nlohmann::ordered_json;

/// JSON has no NaN, so an absent figure is left out.
inline void put(Json& object, const std::string& key, double value) {
  if (std::isfinite(value)) {
    object[key] = value;
  }
}

/// Indented, and ASCII throughout so that it is safe on a terminal.
[[nodiscard]] inline std::string json_text(const Json& json) {
  return json.dump(2, ' ', true, Json::error_handler_t::replace);
}

}  // namespace rangerig::db
