#include "tools/cli/terminal/interrupt.h"

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <string>

#include "db/base/unfinished.h"
#include "db/store/store.h"

namespace rangerig::cli {
namespace {

constexpr std::array kInterrupts{SIGINT, SIGTERM, SIGHUP};

/// The new process is told by its name, which no command line sets. Then come the signal's number
/// as one character, the store, and the unfinished files.
std::array<char, 23> tidying_name{"rangerig (interrupted)"};
std::string store_in_use;
pthread_t main_thread;

sigset_t interrupt_set() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : kInterrupts) {
    sigaddset(&signals, number);
  }
  return signals;
}

[[noreturn]] void die_of(int number) {
  std::signal(number, SIG_DFL);
  std::raise(number);
  sigset_t signal;
  sigemptyset(&signal);
  sigaddset(&signal, number);
  pthread_sigmask(SIG_UNBLOCK, &signal, nullptr);
  _exit(128 + number);  // The first process of a container outlives its own signals.
}

void on_interrupt(int number) {
  // The main thread decides when: it holds signals back while it puts finished files in place.
  if (pthread_equal(pthread_self(), main_thread) == 0) {
    pthread_kill(main_thread, number);
    return;
  }
  std::array<char, 2> signal{static_cast<char>(number)};
  std::array<char*, db::kMostUnfinished + 4> words{tidying_name.data(), signal.data(),
                                                   store_in_use.data()};
  std::ranges::copy(db::take_unfinished(), words.begin() + 3);
  execve("/proc/self/exe", words.data(), environ);  // Further interrupts stay blocked in it.
  die_of(number);
}

}  // namespace

void tidy_up_on_interrupt(const std::filesystem::path& store) {
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  action.sa_mask = interrupt_set();
  action.sa_flags = SA_RESTART;
  sigset_t before;
  pthread_sigmask(SIG_BLOCK, &action.sa_mask, &before);
  store_in_use = store;
  main_thread = pthread_self();
  for (const int number : kInterrupts) {
    struct sigaction old {};
    if (sigaction(number, nullptr, &old) == 0 && old.sa_handler == SIG_DFL) {
      sigaction(number, &action, nullptr);
    }
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

void tidy_up_if_interrupted(int argc, char** argv) noexcept {
  if (argc < 3 || std::string_view(argv[0]) != tidying_name.data()) {
    return;
  }
  try {
    std::error_code ignored;
    for (int at = 3; at < argc; ++at) {
      std::filesystem::remove_all(argv[at], ignored);
    }
    const std::filesystem::path store = std::filesystem::canonical(argv[2]);
    if (std::filesystem::exists(store.string() + "-wal")) {
      const db::Store closed_again(store, db::Open::existing);
    }
  } catch (const std::exception&) {
    // There is no store, or none that can be opened now. Whoever opens it next does the same.
  }
  if (isatty(STDERR_FILENO) != 0) {
    std::fputs("\r\033[Kinterrupted", stderr);
  }
  die_of(argv[1][0]);
}

}  // namespace rangerig::cli
