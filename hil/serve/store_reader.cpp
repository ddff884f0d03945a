#include "hil/serve/store_reader.h"

#include <sqlite3.h>

#include <algorithm>
#include <memory>
#include <thread>

#include "db/base/text.h"

namespace rangerig::hil {
namespace {

constexpr int kMostCallers = 8;  // Half of the server's threads, so that other pages still answer.
constexpr int kStepsBetweenStopLooks = 10'000;

/// The longest spans ten of a recorder's commits: two in a row are enough to empty the log.
constexpr int kRestPerReading = 9;
constexpr std::chrono::nanoseconds kLongestRest = std::chrono::seconds(1);

}  // namespace

bool StoreReader::exists() const {
  std::error_code ignored;
  return std::filesystem::exists(path_, ignored) && std::filesystem::file_size(path_, ignored) != 0;
}

void StoreReader::read(const std::function<void(db::Store&)>& work) {
  const auto leave = [](std::atomic<int>* callers) { --*callers; };
  const std::unique_ptr<std::atomic<int>, decltype(leave)> place(&callers_, leave);
  if (++callers_ > kMostCallers) {
    throw db::BusyError("too many requests are waiting for the store. Try again.");
  }
  const std::lock_guard lock(turn_);
  std::this_thread::sleep_until(rested_at_);
  if (stopped_) {
    throw db::BusyError("the server is stopping.");
  }
  if (!exists()) {
    throw db::InputError("there is no store at " + db::in_quotes(path_.string()) + " yet.");
  }

  const auto began = std::chrono::steady_clock::now();
  db::Store store(path_, db::Open::existing);
  store.sql().execute("PRAGMA query_only = ON");
  sqlite3_progress_handler(
      store.sql().handle(), kStepsBetweenStopLooks,
      [](void* stopped) { return *static_cast<std::atomic<bool>*>(stopped) ? 1 : 0; }, &stopped_);
  const auto plan_rest = [&] {
    const auto now = std::chrono::steady_clock::now();
    if (store.presence().others_anywhere()) {
      rested_at_ = now + std::min(kRestPerReading * (now - began), kLongestRest);
    }
  };
  try {
    const db::Transaction snapshot = store.read();
    work(store);
  } catch (...) {
    plan_rest();
    throw;
  }
  plan_rest();
}

}  // namespace rangerig::hil
