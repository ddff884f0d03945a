#include "hil/report/report.h"

#include <fmt/core.h>

#include <map>

#include "db/base/text.h"
#include "db/formats/output.h"
#include "hil/describe/calibration.h"
#include "hil/describe/recording.h"
#include "hil/describe/run.h"
#include "hil/report/page.h"
#include "hil/report/recording_traces.h"
#include "hil/report/run_traces.h"
#include "hil/report/traces.h"
#include "hil/run/review.h"

namespace rangerig::hil {
namespace {

// Clang's pedantry objects to a literal of this length, which it takes all the same.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Woverlength-strings"
constexpr std::string_view kChartLibrary =
#include "dygraphs/script.inc"
    ;
#pragma GCC diagnostic pop

constexpr std::string_view kChartStyle =
#include "dygraphs/style.inc"
    ;

constexpr std::string_view kChartLicence =
#include "dygraphs/licence.inc"
    ;

constexpr std::string_view kReportScripts =
#include "hil/report/web/allan.js.inc"
#include "hil/report/web/calibration.js.inc"
#include "hil/report/web/chart.js.inc"
#include "hil/report/web/recording.js.inc"
#include "hil/report/web/runs.js.inc"
#include "hil/report/web/suite.js.inc"
#include "hil/report/web/survey.js.inc"
#include "hil/report/web/tracks.js.inc"
    ;

constexpr std::string_view kReportMain =
#include "hil/report/web/report.js.inc"
    ;

/// A browser's tools would ask for the file that this last comment names.
std::string_view without_source_map(std::string_view text, std::string_view opening) {
  return text.substr(0, text.rfind(opening));
}

std::string html_of_sections(std::string_view title, db::Json sections) {
  db::Json data{{"version", db::program_version()},
                {"figures", db::Json::array()},
                {"chart_style", without_source_map(kChartStyle, "/*# sourceMappingURL")},
                {"chart_licence", kChartLicence},
                {"sections", std::move(sections)}};
  for (const Figure& figure : kFigures) {
    data["figures"].push_back(
        {{"key", figure.key}, {"label", figure.label}, {"unit", figure.unit}});
  }
  return page_html(
      title, data,
      {without_source_map(kChartLibrary, "//# sourceMappingURL"), kReportScripts, kReportMain});
}

/// Makes the run anew from its recording, as long as the defaults and the survey are the same.
std::string command_of(const db::Run& run, const db::Json& described) {
  const db::RunSetup& setup = run.setup();
  std::string command = "rangerig run " + db::shell_word(described["recording"].get<std::string>());
  const auto add = [&](std::string_view option, const std::string& value) {
    command +=
        fmt::format(" --{}{}{}", option, value.starts_with('-') ? '=' : ' ', db::shell_word(value));
  };
  add("estimator", setup.estimator);
  add("tag", setup.tag);
  for (const db::Setting& setting : setup.settings) {
    if (setting.origin == "set") {
      add("set", fmt::format("{}={}", setting.name,
                             db::present(setting.value) ? db::number_text(setting.value) : "auto"));
    }
  }
  if (setup.calibration) {
    add("calibration", described["calibration"]);
  }
  for (const db::Json& fault : described["faults"]) {
    add("fault", fault);
  }
  add("seed", std::to_string(setup.seed));
  add("rate", db::number_text(setup.rate_hz));
  add("settle", db::number_text(setup.settle_s));
  add("target", setup.target);
  return command;
}

db::Json run_item(const db::Store& store, const db::Run& run, std::size_t samples) {
  const db::Json facts = describe_run(store, run);
  db::Json item{{"facts", facts},
                {"concerns", db::Json::array()},
                {"settings", db::Json::array()},
                {"repeat", repeat_command(run)},
                {"command", command_of(run, facts)},
                {"track", track_traces(run, samples / 4)},
                {"ranges", range_traces(run, facts["score"]["anchors"].size(), 3 * samples / 4)}};
  review_run(run, score_run(run),
             [&](const std::string& text) { item["concerns"].push_back(text); });
  for (const db::Setting& setting : run.setup().settings) {
    item["settings"].push_back(
        {{"name", setting.name}, {"unit", setting.unit}, {"origin", setting.origin}});
  }
  return item;
}

db::Json runs_section(const db::Store& store, const std::vector<db::Run>& runs, std::size_t samples,
                      const std::function<void()>& done_one) {
  db::Json section{{"kind", "runs"}, {"runs", db::Json::array()}, {"scenes", db::Json::array()}};
  db::Json described = db::Json::array();
  std::map<db::EntryId, std::size_t> scenes;
  for (const db::Run& run : runs) {
    const auto scene = scenes.try_emplace(run.setup().recording, scenes.size());
    if (scene.second) {
      const db::Recording recording = run.recording();
      section["scenes"].push_back(reference_traces(recording, samples / 6));
      section["scenes"].back()["gaps"] = gap_traces(recording, db::summarize(recording));
    }
    section["runs"].push_back(run_item(store, run, 5 * samples / 6));
    section["runs"].back()["scene"] = scene.first->second;
    described.push_back(section["runs"].back()["facts"]);
    done_one();
  }
  section["differences"] = differences(runs, described);
  return section;
}

db::Json recording_section(const db::Store& store, const db::Entry& entry, std::size_t samples) {
  const db::Recording recording(store, entry);
  const RecordingFacts facts(store, recording);
  db::Json section{{"kind", "recording"},
                   {"facts", describe_recording(facts)},
                   {"anchors", anchors_json(facts.anchors)},
                   {"scene", reference_traces(recording, samples / 6)},
                   {"signals", recording_traces(recording, facts.summary, 5 * samples / 6)}};
  section["scene"]["gaps"] = gap_traces(recording, facts.summary);
  return section;
}

/// With the calibrations that it rests on, the first of them first.
db::Json calibration_section(const db::Store& store, const db::Entry& entry) {
  db::Json stages = db::Json::array({describe_calibration(store, entry)});
  while (!stages.front()["base"].is_null()) {
    const db::Entry base = store.get(stages.front()["base"].get<std::string>());
    stages.insert(stages.begin(), describe_calibration(store, base));
  }
  return {{"kind", "calibration"}, {"stages", stages}};
}

}  // namespace

std::string report_html(const db::Store& store, const std::vector<std::string>& names,
                        const db::Progress& progress) {
  std::vector<db::Run> runs;
  std::vector<db::Entry> others;
  std::size_t plotted = 0;
  for (const std::string& name : names) {
    const db::Entry entry = store.get(name);
    plotted += entry.kind == db::EntryKind::calibration ? 0 : 1;
    if (entry.kind == db::EntryKind::run) {
      runs.emplace_back(store, entry);
    } else {
      others.push_back(entry);
    }
  }
  const std::size_t samples = kReportSamples / std::max<std::size_t>(plotted, 1);
  double done = 0;
  const auto done_one = [&] {
    if (progress) {
      progress(done++ / static_cast<double>(names.size()));
    }
  };
  done_one();
  db::Json sections = db::Json::array();
  if (!runs.empty()) {
    sections.push_back(runs_section(store, runs, samples, done_one));
  }
  for (const db::Entry& entry : others) {
    sections.push_back(entry.kind == db::EntryKind::recording
                           ? recording_section(store, entry, samples)
                           : calibration_section(store, entry));
    done_one();
  }
  return html_of_sections(db::listed(names), std::move(sections));
}

std::string section_html(std::string_view title, std::string_view kind, db::Json section) {
  section["kind"] = kind;
  return html_of_sections(title, db::Json::array({std::move(section)}));
}

}  // namespace rangerig::hil
