#include "hil/run/replay.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>

#include "db/base/text.h"
#include "hil/faults/injector.h"
#include "hil/run/imu_yaml.h"
#include "hil/run/readiness.h"
#include "hil/run/review.h"
#include "hil/run/settings.h"
#include "hil/score/score.h"

namespace rangerig::hil {
namespace {

const fusion::EstimatorInfo& choose_estimator(const db::Recording& recording,
                                              const std::optional<std::string>& wanted) {
  const bool has_imu = recording.imu_extent().count > 0;
  const fusion::EstimatorInfo& estimator =
      estimator_named(wanted.value_or(has_imu ? "eskf" : "range-ekf"));
  if (estimator.needs_imu && !has_imu) {
    throw db::InputError(fmt::format("{} needs an IMU, and {} has none. Use --estimator range-ekf.",
                                     estimator.name, db::in_quotes(recording.entry().name)));
  }
  return estimator;
}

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
    if (progress && done % 16'384 == 0) {
      progress(static_cast<double>(done) / total);
    }
  }
  feed.finish();
  if (ranges.peek() != nullptr) {
    warn("some ranges have no time, and were not fed to the estimator");
  }
}

}  // namespace

Replay::Replay(const db::Store& store, db::Recording recording, const RunChoices& choices,
               const db::Warn& warn)
    : recording_(std::move(recording)),
      estimator_(&choose_estimator(recording_, choices.estimator)),
      faults_(choices.faults),
      calibration_(choices.calibration) {
  const db::Roles roles = db::roles_of(store, recording_);
  if (const std::vector<std::string> missing = missing_for_run(recording_, roles);
      !missing.empty()) {
    throw db::InputError(fmt::format("{} cannot be run. It lacks {}.",
                                     db::in_quotes(recording_.entry().name),
                                     fmt::join(missing, ". It also lacks ")));
  }
  tracked_ = choose_tag(recording_, roles, choices.tag);
  if (calibration_) {
    review_fit(*calibration_, store, recording_, tracked_, warn);
  }
  std::vector<std::string> assignments;
  if (choices.imu_yaml) {
    assignments = imu_yaml_assignments(*choices.imu_yaml, *estimator_, warn);
  }
  assignments.insert(assignments.end(), choices.assignments.begin(), choices.assignments.end());
  setup_ = {.recording = recording_.entry().id,
            .estimator = std::string(estimator_->name),
            .tag = recording_.devices().at(tracked_.device),
            .settings = resolve_settings(*estimator_, recording_, assignments),
            .anchors = recording_.anchors(),
            .faults_json = faults_to_json(faults_),
            .seed = choices.seed,
            .rate_hz = choices.rate_hz,
            .settle_s = choices.settle_s};
}

void Replay::execute(db::RunOutput& output, const db::Warn& warn,
                     const db::Progress& progress) const {
  Site site(recording_.devices(), setup_.anchors, recording_.peers().peek());
  std::vector<std::max_align_t> storage(estimator_->size_bytes / sizeof(std::max_align_t) + 1);
  fusion::Estimator* estimator = estimator_->construct(
      storage.data(), parameter_values(*estimator_, setup_.settings, site.origin_m()));
  Feed feed(*estimator, std::move(site), tracked_, setup_.rate_hz, output,
            calibration_
                ? std::optional(calibration::Corrector(*calibration_, recording_.devices()))
                : std::nullopt);
  FaultInjector injector(faults_, setup_.seed, recording_, feed);
  feed_in_time_order(recording_, estimator_->needs_imu, injector, warn, progress);
  feed.finish();
}

db::Entry replay(db::Store& store, const ReplayRequest& request, const db::Warn& warn,
                 const db::Progress& progress) {
  db::Transaction transaction = store.write();
  const db::Entry recording = store.get(request.recording, db::EntryKind::recording);
  if (store.state(recording) == db::EntryState::running) {
    warn("the recording is still running, so this run covers only what it holds now");
  }
  RunChoices choices = request.choices;
  std::optional<db::EntryId> calibration_id;
  if (request.calibration) {
    const db::Entry stored = store.get(*request.calibration, db::EntryKind::calibration);
    choices.calibration =
        std::make_shared<calibration::Model>(calibration::load_model(store, stored));
    calibration_id = stored.id;
  }
  const Replay plan(store, {store, recording}, choices, warn);
  db::RunSetup setup = plan.setup();
  setup.calibration = calibration_id;
  const std::string stem = request.recording + "." + plan.setup().estimator;
  db::Entry entry = store.create(
      {request.name.value_or(request.replace ? stem : store.free_name(stem)), request.replace},
      db::EntryKind::run, warn);
  db::RunWriter output(store, entry.id, setup);
  plan.execute(output, warn, progress);

  const db::Run run(store, entry);
  review_run(run, rescore(store, run, warn), warn);
  transaction.commit();
  return entry;
}

}  // namespace rangerig::hil
