#include "db/store/presence.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace rangerig::db {
namespace {

/// Each entry has two bytes: one that its recorders share, and one for its IMU.
struct flock lock_on(short type, std::int64_t first, std::int64_t count) {
  return {.l_type = type, .l_whence = SEEK_SET, .l_start = first, .l_len = count};
}

bool take_lock(int file, struct flock lock) {
  if (fcntl(file, F_OFD_SETLK, &lock) == 0) {
    return true;
  }
  if (errno != EAGAIN && errno != EACCES) {
    throw SystemError(fmt::format(
        "cannot lock the store's log: {}. Keep the store on a local disk.", std::strerror(errno)));
  }
  return false;
}

bool held_by_another(int file, struct flock lock) {
  return fcntl(file, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

int open_log(const Connection& sql) {
  // SQLite keeps the log while any connection is open, and has no locks of its own on it.
  static_cast<void>(sql.integer("PRAGMA schema_version"));
  const char* log = sqlite3_filename_wal(sqlite3_db_filename(sql.handle(), "main"));
  const int file = open(log, O_RDWR | O_CLOEXEC);
  return file >= 0 ? file : open(log, O_RDONLY | O_CLOEXEC);
}

}  // namespace

Presence::Presence(const Connection& sql) : log_(open_log(sql)) {}

Presence::~Presence() {
  if (log_ >= 0) {
    close(log_);
  }
}

void Presence::enter(std::int64_t entry) const { take_lock(log_, lock_on(F_RDLCK, 2 * entry, 1)); }

bool Presence::claim_imu(std::int64_t entry) const {
  return take_lock(log_, lock_on(F_WRLCK, 2 * entry + 1, 1));
}

void Presence::leave() const { take_lock(log_, lock_on(F_UNLCK, 0, 0)); }

bool Presence::others_in(std::int64_t entry) const {
  return held_by_another(log_, lock_on(F_WRLCK, 2 * entry, 1));
}

bool Presence::others_anywhere() const { return held_by_another(log_, lock_on(F_WRLCK, 0, 0)); }

}  // namespace rangerig::db
