#include "daq/recorder/recorder.h"

#include <fmt/core.h>
#include <pthread.h>

#include <algorithm>
#include <set>
#include <utility>

#include "db/base/text.h"

namespace rangerig::daq {
namespace {

/// With a poll's 50 ms, this leaves 100 ms for the commit within the promised 250.
constexpr std::chrono::milliseconds kCommitPeriod(100);

constexpr std::size_t kMostEventsToShow = 1000;
constexpr double kSlowStoreS = 2;
constexpr double kSurveyCheckS = 10;
constexpr std::uintmax_t kLowSpaceBytes = 100'000'000;  // Over half an hour at the full rate.

}  // namespace

Recorder::Recorder(std::vector<RigDevice> devices, Clock& clock)
    : clock_(&clock), batches_(devices.size()) {
  for (RigDevice& device : devices) {
    lanes_.push_back(std::make_unique<Lane>(std::move(device), clock,
                                            [this](const db::Event& event) { show(event); }));
  }
  for (const std::unique_ptr<Lane>& lane : lanes_) {
    device_threads_.emplace_back([this, lane = lane.get()] {
      pthread_setname_np(pthread_self(), lane->name().substr(0, 15).c_str());
      while (!devices_stop_) {
        lane->step();
      }
      lane->finish();
    });
  }
}

Recorder::~Recorder() { halt(); }

bool Recorder::tried_all() const {
  std::string faults;
  for (const std::unique_ptr<Lane>& lane : lanes_) {
    const std::optional<std::string> fault = lane->first_fault();
    if (!fault) {
      return false;
    }
    faults += fault->empty() ? "" : fmt::format("{}: {}\n", db::printable(lane->name()), *fault);
  }
  if (!faults.empty()) {
    throw db::SystemError(
        faults + "Nothing was recorded. With --wait, the recorder starts anyway and keeps trying.");
  }
  return true;
}

void Recorder::write_to(const LiveRecording& recording) {
  for (const db::Anchor& anchor : db::read_anchors(recording.store().sql(), recording.entry().id)) {
    surveyed_.push_back(anchor.id);
  }
  store_path_ = recording.store().sql().path();
  committed_ns_ = began_ns_ = clock_->now_ns();
  space_checked_ns_ = began_ns_ - 60 * db::kSecondNs;
  writer_thread_ = std::thread([this, &recording] {
    pthread_setname_np(pthread_self(), "writer");
    try {
      write_until_stopped(recording);
    } catch (...) {
      failure_ = std::current_exception();
      failed_ = true;
    }
  });
}

void Recorder::write_until_stopped(const LiveRecording& recording) {
  std::vector<ItemWriter> writers;
  writers.reserve(lanes_.size());
  for (const std::unique_ptr<Lane>& lane : lanes_) {
    writers.emplace_back(recording.store(), recording.entry().id, lane->name(),
                         recording.shift_ns());
  }
  for (bool last = false; !last;) {
    const auto due = std::chrono::steady_clock::now() + kCommitPeriod;
    {
      const std::lock_guard lock(mutex_);
      last = writer_stops_;
    }
    try {
      commit(recording, writers);
    } catch (const db::BusyError&) {
      last = false;  // Nothing was taken from the queues.
    }
    check_space();
    std::unique_lock lock(mutex_);
    wake_writer_.wait_until(lock, due, [this] { return writer_stops_; });
  }
}

void Recorder::commit(const LiveRecording& recording, std::vector<ItemWriter>& writers) {
  db::Transaction transaction = recording.store().write(std::chrono::hours(1));
  const std::int64_t now_ns = clock_->now_ns();
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    lanes_[lane]->take(batches_[lane]);
    for (const Item& item : batches_[lane]) {
      writers[lane].add(item);
    }
    writers[lane].flush();
  }
  std::unique_lock lock(mutex_);
  std::vector<db::Event> events = std::exchange(own_events_, {});
  const std::vector<db::Mark> marks = std::exchange(new_marks_, {});
  lock.unlock();
  db::RecordingWriter writer(recording.store(), recording.entry().id);
  for (db::Event& event : events) {
    event.time_ns += recording.shift_ns();
    writer.add(event);
  }
  for (const db::Mark& mark : marks) {
    writer.add(db::Mark{mark.time_ns + recording.shift_ns(), mark.label});
  }
  transaction.commit();
  committed_ns_ = now_ns;
}

void Recorder::check_space() {
  if (db::to_seconds(clock_->now_ns() - space_checked_ns_) < 60) {
    return;
  }
  space_checked_ns_ = clock_->now_ns();
  std::error_code error;
  const std::uintmax_t free_bytes = std::filesystem::space(store_path_, error).available;
  if (!error && free_bytes < kLowSpaceBytes) {
    raise("low_space",
          fmt::format("only {} MB are free on the store's disk", free_bytes / 1'000'000));
  }
}

void Recorder::show(const db::Event& event) {
  const std::lock_guard lock(mutex_);
  if (to_show_.size() < kMostEventsToShow) {
    to_show_.push_back(event);
  }
}

void Recorder::raise(const char* kind, std::string message) {
  const db::Event event{.time_ns = clock_->now_ns(),
                        .kind = kind,
                        .source = "recorder",
                        .message = std::move(message)};
  show(event);
  const std::lock_guard lock(mutex_);
  own_events_.push_back(event);
}

void Recorder::mark(const std::string& label) {
  const std::int64_t now_ns = clock_->now_ns();
  show({.time_ns = now_ns,
        .kind = "mark",
        .source = "recorder",
        .message = fmt::format("mark {}{}", ++marks_, label.empty() ? "" : ", " + label)});
  const std::lock_guard lock(mutex_);
  new_marks_.push_back({now_ns, label});
}

void Recorder::check_survey() {
  std::set<std::string> heard;
  std::set<std::string> unplaced;
  for (const DeviceStatus& device : status().devices) {
    for (const auto& [ends, link] : device.links) {
      heard.insert({ends.first, ends.second});
      if (std::ranges::count(surveyed_, ends.first) + std::ranges::count(surveyed_, ends.second) ==
          0) {
        unplaced.insert(ends.second);
      }
    }
  }
  std::erase_if(surveyed_, [&](const std::string& id) { return heard.contains(id); });
  if (!heard.empty() && !surveyed_.empty()) {
    raise("anchor_silent",
          "these anchors of the survey have not been heard yet: " + db::listed(surveyed_));
  }
  if (!unplaced.empty()) {
    raise("notice", "these anchors are heard, but are not in the survey: " +
                        db::listed({unplaced.begin(), unplaced.end()}));
  }
  surveyed_.clear();
}

std::vector<db::Event> Recorder::tend() {
  if (writer_thread_.joinable() && !failed_) {
    const std::int64_t now_ns = clock_->now_ns();
    const bool slow = db::to_seconds(now_ns - committed_ns_) > kSlowStoreS;
    if (slow && !store_is_slow_) {
      raise("slow_store",
            "the disk is slow, or another program is writing to the store. Samples wait in memory, "
            "where a kill would lose them");
    }
    store_is_slow_ = slow;
    if (!surveyed_.empty() && db::to_seconds(now_ns - began_ns_) > kSurveyCheckS) {
      check_survey();
    }
  }
  const std::lock_guard lock(mutex_);
  return std::exchange(to_show_, {});
}

RecorderStatus Recorder::status() const {
  RecorderStatus status{.now_ns = clock_->now_ns(), .marks = marks_};
  for (const std::unique_ptr<Lane>& lane : lanes_) {
    status.devices.push_back(lane->status());
  }
  return status;
}

void Recorder::halt() {
  devices_stop_ = true;
  for (std::thread& thread : device_threads_) {
    thread.join();
  }
  device_threads_.clear();
  {
    const std::lock_guard lock(mutex_);
    writer_stops_ = true;
  }
  wake_writer_.notify_all();
  if (writer_thread_.joinable()) {
    writer_thread_.join();
  }
}

void Recorder::stop() {
  halt();
  if (failure_) {
    std::rethrow_exception(failure_);
  }
}

}  // namespace rangerig::daq
