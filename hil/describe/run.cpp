#include "hil/describe/run.h"

#include <algorithm>

#include "db/base/text.h"
#include "db/base/utc.h"
#include "hil/run/replay.h"

namespace rangerig::hil {

using db::Json;

std::string survey_text(const std::vector<db::Anchor>& anchors) {
  db::Digest digest;
  db::add_to_digest(digest, anchors);
  return digest.hex();
}

Json describe_run(const db::Store& store, const db::Run& run) {
  const db::RunSetup& setup = run.setup();
  Json json{{"run", run.entry().name},
            {"kind", "run"},
            {"recording", store.get(setup.recording).name},
            {"estimator", setup.estimator},
            {"tag", setup.tag},
            {"digest", run.digest()},
            {"score", Json::parse(run.score_json())},
            {"parameters", Json::object()},
            {"calibration", setup.calibration ? Json(store.get(*setup.calibration).name) : Json()},
            {"faults", Json::parse(setup.faults_json)},
            {"seed", setup.seed},
            {"rate_hz", setup.rate_hz},
            {"settle_s", setup.settle_s},
            {"target", {{"name", setup.target}}},
            {"created", db::utc_text(run.entry().created_ns)},
            {"program_version", run.entry().program_version}};
  const auto properties = store.properties(run.entry().id);
  if (const auto report = properties.find(kTargetReportKey); report != properties.end()) {
    json["target"].update(Json::parse(report->second));
  }
  if (const std::int64_t fed = db::fed_samples(store, run.entry().id); fed > 0) {
    json["fed_live"] = fed;
  }
  if (const auto rows = rows_when_unfinished(store, run.entry().id)) {
    std::int64_t samples = 0;
    for (const auto& stream : *rows) {
      samples += stream.second;
    }
    json["fed_unfinished"] = samples;
  }
  for (const db::Setting& setting : setup.settings) {
    json["parameters"][setting.name] = db::present(setting.value) ? Json(setting.value) : Json();
  }
  return json;
}

std::string repeat_command(const db::Run& run, const std::string& options) {
  const std::string& name = run.entry().name;
  const TargetChoice target{run.setup().target};
  const std::string rest =
      (target.is_ours() ? "" : " --target " + db::shell_word(target.name)) + options;
  return name.starts_with('-') ? "rangerig run" + rest + " -- " + db::shell_word(name)
                               : "rangerig run " + db::shell_word(name) + rest;
}

Json differences(const std::vector<db::Run>& runs, const Json& described) {
  Json all = Json::object();
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const auto note = [&](const std::string& key, const Json& value) {
      if (!all.contains(key)) {
        all[key] = Json(runs.size(), "-");
      }
      all[key][index] = value;
    };
    for (const char* key : {"recording", "estimator", "tag", "calibration", "faults", "seed",
                            "rate_hz", "settle_s", "program_version"}) {
      note(key, described[index][key].is_null() ? Json("none") : described[index][key]);
    }
    note("survey", survey_text(runs[index].setup().anchors));
    note("target", described[index]["target"]["name"]);
    for (const char* key : {"fed_live", "fed_unfinished"}) {
      note(key, described[index].value(key, Json("no")));
    }
    for (const auto& [name, value] : described[index]["parameters"].items()) {
      note(name, value);
    }
  }
  Json differing = Json::object();
  for (const auto& [key, values] : all.items()) {
    // A parameter that another estimator lacks is no difference worth a line.
    std::vector<Json> held(values.begin(), values.end());
    std::erase(held, Json("-"));
    if (std::ranges::adjacent_find(held, std::ranges::not_equal_to()) != held.end()) {
      differing[key] = values;
    }
  }
  return differing;
}

}  // namespace rangerig::hil
