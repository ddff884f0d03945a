#include "daq/recorder/lane.h"

#include <algorithm>
#include <utility>

namespace rangerig::daq {
namespace {

constexpr std::int64_t kFirstPauseNs = 100'000'000;
constexpr std::int64_t kLongestPauseNs = 2 * db::kSecondNs;
constexpr std::int64_t kNapNs = 50'000'000;

}  // namespace

Lane::Lane(RigDevice device, Clock& clock, std::function<void(const db::Event&)> show)
    : driver_(std::move(device.driver)),
      name_(driver_->name()),
      clock_(&clock),
      show_(std::move(show)),
      retry_ns_(clock.now_ns()),
      queue_(device.queue_bytes),
      watch_(name_, device.expected, [this](db::Event event) { enqueue(std::move(event)); }) {}

void Lane::add(Item item) {
  const std::int64_t now_ns = clock_->now_ns();
  const std::lock_guard lock(mutex_);
  watch_.see(item, now_ns);
  enqueue(std::move(item));
}

void Lane::enqueue(Item&& item) {
  if (auto* event = std::get_if<db::Event>(&item)) {
    event->source = name_;
    show_(*event);
  }
  const std::int64_t time_ns = sample_time_ns(item);
  if (!queue_.push(std::move(item)) && time_ns != db::kNoTime) {
    ++dropped_samples_;
    if (!std::exchange(overflowing_, true)) {
      show_({.time_ns = time_ns,
             .kind = "gap",
             .source = name_,
             .message = "the queue to the store is full, and samples are being lost"});
    }
  }
}

void Lane::step() {
  try {
    if (connected_) {
      poll();
    } else if (const std::int64_t wait_ns = retry_ns_ - clock_->now_ns(); wait_ns > 0) {
      clock_->sleep_ns(std::min(wait_ns, kNapNs));
    } else {
      connect();
    }
  } catch (const std::exception& error) {
    fail(error.what());
  }
}

void Lane::connect() {
  connected_ns_ = db::kNoTime;
  driver_->connect(*this);
  connected_ = true;
  connected_ns_ = clock_->now_ns();
  const std::lock_guard lock(mutex_);
  watch_.connected(connected_ns_);
  first_fault_ = first_fault_.value_or("");
}

void Lane::poll() {
  // Read first: if this process was paused, the poll fetches what came meanwhile.
  const std::int64_t now_ns = clock_->now_ns();
  driver_->poll(*this);
  std::unique_lock lock(mutex_);
  if (watch_.check(now_ns, [this] { return driver_->explain_silence(); })) {
    lock.unlock();  // A module that lost its power, but not its port, needs its stream started.
    driver_->disconnect(*this);
    connected_ = false;
  }
}

void Lane::fail(const std::string& cause) {
  driver_->disconnect(*this);
  connected_ = false;
  const std::int64_t now_ns = clock_->now_ns();
  const bool was_steady = now_ns - kLongestPauseNs > connected_ns_;
  pause_ns_ = std::clamp(was_steady ? 0 : 2 * pause_ns_, kFirstPauseNs, kLongestPauseNs);
  retry_ns_ = now_ns + pause_ns_;
  const std::lock_guard lock(mutex_);
  watch_.disconnected(now_ns, cause);
  first_fault_ = first_fault_.value_or(cause);
}

void Lane::finish() {
  const std::int64_t now_ns = clock_->now_ns();
  if (std::exchange(connected_, false)) {
    driver_->disconnect(*this);
  }
  const std::lock_guard lock(mutex_);
  watch_.finish(now_ns);
}

void Lane::take(std::vector<Item>& batch) {
  batch.clear();  // Outside the lock.
  const std::lock_guard lock(mutex_);
  queue_.take(batch);
  overflowing_ = false;
}

DeviceStatus Lane::status() const {
  const std::lock_guard lock(mutex_);
  DeviceStatus status = watch_.status();
  status.samples -= dropped_samples_;
  status.lost_samples += dropped_samples_;
  return status;
}

std::optional<std::string> Lane::first_fault() const {
  const std::lock_guard lock(mutex_);
  return first_fault_;
}

}  // namespace rangerig::daq
