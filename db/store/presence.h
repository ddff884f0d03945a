#pragma once

#include <cstdint>

#include "db/store/sqlite.h"

namespace rangerig::db {

/// Tells which recordings have a recorder at work. Recorders hold locks on bytes of the store's
/// log, which the system frees however a process ends; so there is never a stale claim to clear.
class Presence {
 public:
  explicit Presence(const Connection& sql);
  ~Presence();
  Presence(const Presence&) = delete;
  Presence& operator=(const Presence&) = delete;

  void enter(std::int64_t entry) const;

  /// False if another recorder has claimed the recording's IMU.
  [[nodiscard]] bool claim_imu(std::int64_t entry) const;

  void leave() const;

  /// These count every Presence but this one.
  [[nodiscard]] bool others_in(std::int64_t entry) const;
  [[nodiscard]] bool others_anywhere() const;

 private:
  int log_;  ///< Negative if the store has no log, as on a read-only disk.
};

}  // namespace rangerig::db
