#include "hil/run/replay.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>

#include "db/base/json.h"
#include "db/base/text.h"
#include "hil/faults/injector.h"
#include "hil/run/imu_yaml.h"
#include "hil/run/readiness.h"
#include "hil/run/review.h"
#include "hil/run/settings.h"
#include "hil/score/score.h"
#include "hil/target/offline_target.h"

namespace rangerig::hil {
namespace {

constexpr std::int64_t kSamplesBetweenProgress = 64;  // Few, for a run in real time.
constexpr const char* kSensorRowsKey = "sensor_rows";

/// At equal times peers come first and ranges last, so that a range meets the newest of both.
void feed_in_time_order(const db::Recording& recording, bool with_imu, FaultInjector& feed,
                        const db::Warn& warn, const db::Progress& progress) {
  db::Cursor<db::PeerPosition> peers = recording.peers();
  db::Cursor<db::ImuSample> imu = with_imu ? recording.imu() : db::Cursor<db::ImuSample>({});
  db::Cursor<db::Range> ranges = recording.ranges();
  const auto total =
      static_cast<double>(recording.peer_extent().count + recording.range_extent().count +
                          (with_imu ? recording.imu_extent().count : 0));
  const auto feed_one = [&](auto& cursor) {
    feed.add(*cursor.peek());
    cursor.advance();
  };
  for (std::int64_t done = 1;; ++done) {
    const std::int64_t next_ns = std::min({peers.time_ns(), imu.time_ns(), ranges.time_ns()});
    if (next_ns == db::kNoTime) {
      break;
    }
    if (peers.time_ns() == next_ns) {
      feed_one(peers);
    } else if (imu.time_ns() == next_ns) {
      feed_one(imu);
    } else {
      feed_one(ranges);
    }
    if (progress && done % kSamplesBetweenProgress == 0) {
      progress(static_cast<double>(done) / total);
    }
  }
  if (ranges.peek() != nullptr) {
    warn("some ranges have no time, and were not fed to the estimator");
  }
}

void feed_in_order_of(const db::Store& store, db::EntryId live_run, db::EntryId recording,
                      bool with_imu, FaultInjector& feed, const db::Progress& progress) {
  const auto total = static_cast<double>(db::fed_samples(store, live_run));
  std::int64_t done = 0;
  db::for_each_fed_sample(store, live_run, recording, [&](const db::SensorSample& sample) {
    if (with_imu || std::holds_alternative<db::Range>(sample)) {
      std::visit([&](const auto& each) { feed.add(each); }, sample);
    }
    if (++done % kSamplesBetweenProgress == 0 && progress) {
      progress(static_cast<double>(done) / total);
    }
  });
}

void apply_calibrated_settings(const calibration::Model& model,
                               const fusion::EstimatorInfo& estimator,
                               std::vector<db::Setting>& settings) {
  for (std::size_t row = 0; row < settings.size(); ++row) {
    const auto found = model.settings.find(settings[row].name);
    if (found != model.settings.end() && settings[row].origin != "set") {
      const fusion::Parameter& parameter = estimator.parameters[row];
      settings[row].value =
          std::clamp(found->second, as_written(parameter.lowest), as_written(parameter.highest));
      settings[row].origin = "calibration";
    }
  }
}

}  // namespace

std::vector<db::Setting> settings_of(const fusion::EstimatorInfo& estimator,
                                     const db::Recording& recording, const RunChoices& choices,
                                     const db::Warn& warn) {
  std::vector<std::string> assignments;
  if (choices.imu_yaml) {
    assignments = imu_yaml_assignments(*choices.imu_yaml, estimator, warn);
  }
  assignments.insert(assignments.end(), choices.assignments.begin(), choices.assignments.end());
  std::vector<db::Setting> settings = resolve_settings(estimator, recording, assignments);
  for (db::Setting& setting : settings) {
    const auto before = std::ranges::find(choices.inherited, setting.name, &db::Setting::name);
    if (before != choices.inherited.end() && setting.origin != "set" &&
        before->origin != "calibration") {
      setting = *before;
    }
  }
  if (choices.calibration) {
    apply_calibrated_settings(*choices.calibration, estimator, settings);
  }
  return settings;
}

Replay::Replay(const db::Store& store, db::Recording recording, RunChoices choices,
               const db::Warn& warn)
    : store_(&store), recording_(std::move(recording)), choices_(std::move(choices)) {
  const std::string name = db::in_quotes(recording_.entry().name);
  const db::Roles roles = db::roles_of(store, recording_);
  if (const std::vector<std::string> missing = missing_for_run(recording_, roles);
      !missing.empty()) {
    throw db::InputError(fmt::format("{} cannot be run. It lacks {}.", name,
                                     fmt::join(missing, ". It also lacks ")));
  }

  const bool has_imu = recording_.imu_extent().count > 0;
  target_ =
      open_target(choices_.target, choices_.estimator.value_or(has_imu ? "eskf" : "range-ekf"),
                  choices_.estimator.has_value());
  const fusion::EstimatorInfo& estimator = target_->estimator();
  if (choices_.realtime) {
    refuse_if_offline(estimator.name, "--realtime");
  }
  if (estimator.needs_imu && !has_imu) {
    throw db::InputError(fmt::format("{} needs an IMU, and {} has none. Use --estimator range-ekf.",
                                     estimator.name, name));
  }
  tracked_ = choose_tag(recording_, roles, choices_.tag);
  if (choices_.calibration) {
    review_fit(*choices_.calibration, store, recording_, tracked_, warn);
  }
  setup_ = {.recording = recording_.entry().id,
            .estimator = std::string(estimator.name),
            .tag = recording_.devices().at(tracked_.device),
            .settings = settings_of(estimator, recording_, choices_, warn),
            .anchors = choices_.anchors.value_or(recording_.anchors()),
            .faults_json = faults_to_json(choices_.faults),
            .seed = choices_.seed,
            .target = choices_.target.name,
            .rate_hz = choices_.rate_hz,
            .settle_s = choices_.settle_s};
}

Feed Replay::start(db::RunOutput& output, Pacer* pacer) {
  return {*target_, recording_, setup_, tracked_, choices_.calibration.get(), output, pacer};
}

TargetReport Replay::execute(db::RunOutput& output, const db::Warn& warn,
                             const db::Progress& progress) {
  daq::HostClock clock;
  Pacer pacer(clock, choices_.deadline_s > 0 ? choices_.deadline_s : 1 / setup_.rate_hz);
  Feed feed = start(output, choices_.realtime ? &pacer : nullptr);
  FaultInjector injector(choices_.faults, setup_.seed, recording_, feed);
  const bool with_imu = needs_imu() || is_offline(setup_.estimator);
  if (choices_.order_of) {
    feed_in_order_of(*store_, *choices_.order_of, setup_.recording, with_imu, injector, progress);
  } else {
    feed_in_time_order(recording_, with_imu, injector, warn, progress);
  }
  injector.finish();
  return feed.finish();
}

std::optional<db::RowCounts> rows_when_unfinished(const db::Store& store, db::EntryId run) {
  const auto properties = store.properties(run);
  const auto rows = properties.find(kSensorRowsKey);
  return rows == properties.end()
             ? std::nullopt
             : std::optional(db::Json::parse(rows->second).get<db::RowCounts>());
}

ReplayRequest request_for(const db::Store& store, const std::string& name) {
  const std::optional<db::Entry> entry = store.find(name);
  if (!entry || entry->kind != db::EntryKind::run) {
    return {name};
  }
  const db::RunSetup setup = db::Run(store, *entry).setup();
  return {.recording = store.get(setup.recording).name,
          .choices = {.estimator = setup.estimator,
                      .tag = setup.tag,
                      .faults = faults_from_json(setup.faults_json),
                      .seed = setup.seed,
                      .rate_hz = setup.rate_hz,
                      .settle_s = setup.settle_s,
                      .inherited = setup.settings,
                      .anchors = setup.anchors,
                      .order_of = db::fed_samples(store, entry->id) > 0 ? std::optional(entry->id)
                                                                        : std::nullopt},
          .calibration =
              setup.calibration ? std::optional(store.get(*setup.calibration).name) : std::nullopt,
          .sensor_rows = rows_when_unfinished(store, entry->id)};
}

db::NewEntry run_entry(const db::Store& store, const ReplayRequest& request,
                       const std::string& estimator) {
  const std::string stem = request.recording + "." + estimator;
  return {request.name.value_or(request.replace ? stem : store.free_name(stem)), request.replace};
}

std::optional<db::EntryId> load_calibration(const db::Store& store,
                                            const std::optional<std::string>& name,
                                            RunChoices& choices) {
  if (!name) {
    return std::nullopt;
  }
  const db::Entry stored = store.get(*name, db::EntryKind::calibration);
  choices.calibration =
      std::make_shared<calibration::Model>(calibration::load_model(store, stored));
  return stored.id;
}

void conclude_run(db::Store& store, const db::Entry& run, const TargetReport& report,
                  const db::Warn& warn) {
  db::Json json = db::Json::object();
  if (!report.firmware.empty()) {
    json["firmware"] = report.firmware;
  }
  for (const auto& [key, value] : report.figures) {
    json[key] = key.starts_with("latency") ? db::Json(value) : db::Json(std::llround(value));
  }
  if (!json.empty()) {
    store.set_property(run.id, kTargetReportKey, db::json_text(json));
  }
  const db::Run stored(store, run);
  review_run(stored, rescore(store, stored, warn), warn);
}

db::Entry replay(db::Store& store, const ReplayRequest& request, const db::Warn& warn,
                 const db::Progress& progress) {
  db::Transaction transaction = store.write();
  const db::Entry recording = store.get(request.recording, db::EntryKind::recording);
  db::Recording samples(store, recording);
  const bool grown = request.sensor_rows && *request.sensor_rows != samples.sensor_rows();
  if (grown) {
    warn("the recording has grown since the run that is repeated; this one stops where that did");
    samples.cut_back_to(*request.sensor_rows);
  } else if (store.state(recording) == db::EntryState::running) {
    warn("the recording is still running, so this run covers only what it holds now");
  }
  RunChoices choices = request.choices;
  const std::optional<db::EntryId> calibration_id =
      load_calibration(store, request.calibration, choices);
  Replay plan(store, samples, choices, warn);
  db::RunSetup setup = plan.setup();
  setup.calibration = calibration_id;
  const db::NewEntry wanted = run_entry(store, request, setup.estimator);
  if (choices.order_of && store.get(*choices.order_of).name == wanted.name) {
    throw db::InputError(
        "a live run holds the order that its replay follows. Choose another name with --as.");
  }
  db::Entry entry = store.create(wanted, db::EntryKind::run, warn);
  if (choices.order_of) {
    db::copy_feed_order(store, *choices.order_of, entry.id);
  } else if (grown || store.state(recording) != db::EntryState::finished) {
    store.set_property(entry.id, kSensorRowsKey, db::Json(samples.sensor_rows()).dump());
  }
  db::RunWriter output(store, entry.id, setup);
  conclude_run(store, entry, plan.execute(output, warn, progress), warn);
  transaction.commit();
  return entry;
}

}  // namespace rangerig::hil
