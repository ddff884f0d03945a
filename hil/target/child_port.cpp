#include "hil/target/child_port.h"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>

#include "daq/uwb/serial/serial_port.h"
#include "db/base/error.h"

namespace rangerig::hil {
namespace {

/// Beside the program, a shell waits on descriptor 3, and kills their group when that closes.
constexpr const char* kWithWatchdog =
    "(read -r _ <&3; kill -9 0) </dev/null >/dev/null 2>&1 & exec \"$@\" 3<&-";

int spawn_in_own_group(const std::vector<std::string>& words, int socket, int lifeline, pid_t& id) {
  std::vector<std::string> all{"sh", "-c", kWithWatchdog, "sh"};
  all.insert(all.end(), words.begin(), words.end());
  std::vector<char*> arguments;
  arguments.reserve(all.size() + 1);
  for (std::string& word : all) {
    arguments.push_back(word.data());
  }
  arguments.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, socket, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, socket, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, lifeline, 3);
  posix_spawn_file_actions_addclosefrom_np(&files, 4);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  const int error = posix_spawn(&id, "/bin/sh", &files, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

}  // namespace

ChildPort::ChildPort(const std::vector<std::string>& words) {
  std::array<int, 4> ends{-1, -1, -1, -1};
  const bool paired = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0 &&
                      socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, &ends[2]) == 0;
  const int error = paired ? spawn_in_own_group(words, ends[1], ends[3], id_) : errno;
  socket_ = ends[0];
  lifeline_ = ends[2];
  close(ends[1]);
  close(ends[3]);
  if (error != 0) {
    close(socket_);
    close(lifeline_);
    throw db::SystemError(fmt::format("cannot start the target: {}.", std::strerror(error)));
  }
}

ChildPort::~ChildPort() {
  shutdown(socket_, SHUT_WR);  // A program that sees its input end may want to save something.
  (void)await_end(200);
  kill(-id_, SIGKILL);
  waitpid(id_, nullptr, 0);
  close(socket_);
  close(lifeline_);
}

std::string ChildPort::await_end(int wait_ms) const {
  for (; wait_ms > 0; --wait_ms, usleep(1000)) {
    siginfo_t info{};
    // It stays a zombie, so that its id cannot go to another process before its group is killed.
    if (waitid(P_PID, id_, &info, WEXITED | WNOHANG | WNOWAIT) == 0 && info.si_pid != 0) {
      return info.si_code == CLD_EXITED
                 ? fmt::format("it ended with exit status {}{}.", info.si_status,
                               info.si_status == 127 ? ", as when a command is not found" : "")
                 : fmt::format("it died of the signal {} ({}).", info.si_status,
                               strsignal(info.si_status));
    }
  }
  return "";
}

std::string ChildPort::read(std::int64_t wait_ns) {
  if (daq::await_input(socket_, wait_ns) == 0) {
    return "";
  }
  std::array<char, 16'384> bytes{};
  const ssize_t size = recv(socket_, bytes.data(), bytes.size(), 0);
  if (size <= 0) {
    const std::string end = await_end(500);
    throw db::SystemError(end.empty() ? "it closed its standard output." : end);
  }
  return {bytes.data(), static_cast<std::size_t>(size)};
}

bool ChildPort::write(std::string_view bytes) {
  return send(socket_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL) ==
         std::ssize(bytes);
}

}  // namespace rangerig::hil
