#pragma once

#include <atomic>
#include <chrono>
#include <filesystem>
#include <functional>
#include <mutex>

#include "db/store/store.h"

namespace rangerig::hil {

/// Lets threads read a store in turn, out of a recorder's way.
///
/// SQLite can empty its log only while nobody reads, so during a recording each reading is followed
/// by a rest. The store is open only for the reading, since the last to close it folds the log into
/// the file, and people copy that file as soon as the recorder has ended.
class StoreReader {
 public:
  explicit StoreReader(std::filesystem::path path) : path_(std::move(path)) {}

  /// False also for an empty file, which opening would make into a store.
  [[nodiscard]] bool exists() const;

  /// `work` sees one state of the store, and cannot change it. Throws an InputError if there is no
  /// store, and a BusyError if too many wait already.
  void read(const std::function<void(db::Store&)>& work);

  /// Makes the reading that is under way fail soon, and all later ones at once.
  void stop() { stopped_ = true; }

 private:
  std::filesystem::path path_;
  std::atomic<bool> stopped_ = false;
  std::atomic<int> callers_ = 0;
  std::mutex turn_;
  std::chrono::steady_clock::time_point rested_at_;
};

}  // namespace rangerig::hil
