#include "hil/live/live_run.h"

#include <fmt/format.h>

#include <algorithm>

#include "daq/recorder/live_recording.h"
#include "db/base/text.h"
#include "hil/run/readiness.h"

namespace rangerig::hil {
namespace {

constexpr std::int64_t kLookNs = 20'000'000;

/// An estimator that falls further behind than this is spared samples until it has caught up.
constexpr std::int64_t kStalestNs = 3 * db::kSecondNs;
constexpr std::int64_t kLargestBacklogRows = 16'384;

/// A module that reports the survey has named all its anchors after this long.
constexpr double kSurveySettlesS = 1;

}  // namespace

LiveRun::LiveRun(LiveRequest request)
    : request_(std::move(request)), status_{"starting"}, thread_([this] {
        pthread_setname_np(pthread_self(), "live run");
        try {
          work();
        } catch (const std::exception& error) {
          failure_ = std::current_exception();
          say(std::string("the live run has ended, and the recording goes on: ") + error.what(),
              true);
        }
      }) {}

LiveRun::~LiveRun() {
  ending_ = true;
  if (thread_.joinable()) {
    thread_.join();
  }
}

void LiveRun::say(const std::string& words, bool notice) {
  const std::lock_guard lock(mutex_);
  status_ = {words};
  if (notice) {
    notices_.push_back(words);
  }
}

LiveRun::Status LiveRun::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

std::vector<std::string> LiveRun::take_notices() {
  const std::lock_guard lock(mutex_);
  return std::exchange(notices_, {});
}

db::Recording LiveRun::await_readiness(db::Store& store) {
  const bool needs_imu = request_.choices.target.is_ours() &&
                         estimator_named(request_.choices.estimator.value_or("eskf")).needs_imu;
  for (bool last = false;; clock_->sleep_ns(5 * kLookNs)) {
    last = ending_;
    const db::Transaction snapshot = store.read();
    db::Recording recording(store, store.get(request_.recording));
    const db::Extent ranges = recording.range_extent();
    const bool reported = store.properties(request_.recording).contains(db::kReportedSurveyKey);
    std::string lack;
    if (ranges.count == 0 || (reported && ranges.duration_s() < kSurveySettlesS)) {
      lack = "ranges";
    } else if (recording.anchors().empty()) {
      lack = "the anchors' positions, from --anchors or 'rangerig attach'";
    } else if (needs_imu && recording.imu_extent().count == 0) {
      lack = "an IMU";
    } else {
      return recording;
    }
    if (last) {
      throw db::InputError("the live run never began: it was waiting for " + lack + ".");
    }
    say("waiting for " + lack, false);
  }
}

void LiveRun::read_new_rows(db::Store& store, bool with_imu, ReorderWindow& window) {
  const db::Transaction snapshot = store.read();
  for (const db::StreamInfo& stream : db::sensor_streams(store.sql(), request_.recording)) {
    std::int64_t& read = rows_read_[stream.id];
    if (read == stream.row_count || (!with_imu && stream.kind != "range")) {
      continue;
    }
    const std::int64_t first = std::max(read, stream.row_count - kLargestBacklogRows);
    skipped_ += fed_ > 0 ? first - read : 0;
    const db::SensorSource next = db::sensor_source(store.sql(), stream, read = first);
    for (std::optional<db::SensorSample> sample; (sample = next()); ++read) {
      if (db::time_of(*sample) != db::kNoTime) {
        window.add({stream.id, read, *sample});
      }
    }
  }
}

void LiveRun::feed_due_rows(ReorderWindow& window, std::int64_t now_ns, Feed& feed) {
  const std::int64_t stalest_ns = kStalestNs + db::to_nanoseconds(request_.window_s);
  while (const std::optional<ReorderWindow::Row> row = window.take(now_ns)) {
    if (clock_->now_ns() - db::time_of(row->sample) <= stalest_ns) {
      spool_->note_fed(row->stream, row->number);
      std::visit([&](const auto& sample) { feed.add(sample); }, row->sample);
      ++fed_;
    } else if (fed_ > 0 && skipped_++ == 0) {
      say("the estimator is over 3 s behind, so it is spared samples; the recording keeps them all",
          true);
    }
  }
  feed.flush();
}

void LiveRun::work() {
  db::Store store(request_.store, db::Open::existing);
  clock_.emplace(daq::clock_of(store, request_.recording));
  RunChoices choices = request_.choices;
  {
    // A survey's anchors get their numbers now, though some may be heard only later.
    const db::Recording ready = await_readiness(store);
    const db::Roles roles = db::roles_of(store, ready);
    if (!choices.tag && roles.tags.size() == 1 && db::tag_candidates(roles).size() > 1) {
      choices.tag = roles.tags.front();
    }
    choices.anchors = ready.anchors();
    db::Transaction transaction = store.write();
    db::RecordingWriter writer(store, request_.recording);
    for (const db::Anchor& anchor : *choices.anchors) {
      writer.device(anchor.id);
    }
    transaction.commit();
  }
  Replay plan(store, {store, store.get(request_.recording)}, choices,
              [this](const std::string& warning) { say(warning, true); });
  setup_ = plan.setup();
  spool_.emplace([this](const db::Estimate& estimate) {
    if (request_.watch) {
      request_.watch(estimate);
    }
    const std::lock_guard lock(mutex_);
    status_.estimate = estimate;
  });
  Feed feed = plan.start(*spool_);
  say("looking for a first fix", false);
  ReorderWindow window(db::to_nanoseconds(request_.window_s));
  for (bool last = false; !last; clock_->sleep_ns(kLookNs)) {
    last = ending_;
    const std::int64_t now_ns = last ? db::kLatestTimeNs : clock_->now_ns();
    read_new_rows(store, plan.needs_imu(), window);
    feed_due_rows(window, now_ns, feed);
  }
  if (fed_ == 0) {
    throw db::InputError("the live run was fed nothing: no sample came in time.");
  }
  report_ = feed.finish();
}

db::Entry LiveRun::finish(db::Store& store, const db::NewEntry& wanted,
                          const std::optional<db::EntryId>& calibration, const db::Warn& warn) {
  ending_ = true;
  thread_.join();
  if (failure_) {
    std::rethrow_exception(failure_);
  }
  if (skipped_ > 0) {
    warn(fmt::format("the estimator could not keep up, and was spared {} of {} samples", skipped_,
                     skipped_ + fed_));
  }
  db::Transaction transaction = store.write();
  db::Entry entry = store.create(wanted, db::EntryKind::run, warn);
  setup_.calibration = calibration;
  db::RunWriter output(store, entry.id, setup_);
  db::FeedOrderWriter order(store, entry.id);
  spool_->pour_into(output, order);
  conclude_run(store, entry, report_, warn);
  transaction.commit();
  return entry;
}

}  // namespace rangerig::hil
