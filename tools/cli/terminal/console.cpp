#include "tools/cli/terminal/console.h"

#include <fmt/core.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "db/base/text.h"

namespace rangerig::cli {
namespace {

constexpr std::int64_t kRedrawNs = 250'000'000;

/// A job in the background that touched its terminal would be stopped, with its devices.
bool is_our_terminal(int file) { return isatty(file) != 0 && tcgetpgrp(file) == getpgrp(); }

sigset_t stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) {  // As it is under nohup.
    sigaddset(&signals, SIGHUP);
  }
  return signals;
}

pthread_t console_thread;

void handle_with(const sigset_t& signals, void (*handler)(int)) {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    if (sigismember(&signals, number) == 1) {
      std::signal(number, handler);
    }
  }
}

std::vector<std::string> status_lines(const daq::RecorderStatus& status) {
  std::vector<std::string> lines;
  for (const daq::DeviceStatus& device : status.devices) {
    lines.push_back(fmt::format("  {:<12} {:>7.1f} /s {:>9} samples {:>5} lost  {}",
                                name_of(device.state), device.rate_hz, device.samples,
                                device.lost_samples, device.name));
  }
  for (const daq::DeviceStatus& device : status.devices) {
    for (const auto& [ends, link] : device.links) {
      lines.push_back(fmt::format("  {:>6} to {:<6} {:>8.3f} m {:>6.1f} s ago{}", ends.first,
                                  ends.second, link.range_m,
                                  std::max(db::to_seconds(status.now_ns - link.heard_ns), 0.0),
                                  link.silent ? "  SILENT" : ""));
    }
  }
  return lines;
}

}  // namespace

Console::Console() {
  const sigset_t signals = stop_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // A library may have started threads before this. One of those hands the signal on.
  console_thread = pthread_self();
  handle_with(signals, [](int number) { pthread_kill(console_thread, number); });
  signals_ = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
  std::signal(SIGPIPE, SIG_IGN);  // A reader that goes away must not end the recording.
}

Console::~Console() {
  wipe();
  signalfd_siginfo repeated{};
  while (read(signals_, &repeated, sizeof repeated) > 0) {
  }
  close(signals_);
  const sigset_t signals = stop_signals();
  handle_with(signals, SIG_DFL);
  pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
}

Console::Input Console::wait(int timeout_ms) {
  const int keys = keys_open_ && is_our_terminal(STDIN_FILENO) ? STDIN_FILENO : -1;
  std::array<pollfd, 2> files{{{signals_, POLLIN, 0}, {keys, POLLIN, 0}}};
  Input input;
  if (poll(files.data(), files.size(), timeout_ms) <= 0) {
    return input;
  }
  if (signalfd_siginfo signal{}; read(signals_, &signal, sizeof signal) > 0) {
    input.stop = std::string("SIG") + sigabbrev_np(static_cast<int>(signal.ssi_signo));
  }
  if (files[1].revents != 0) {
    std::array<char, 4096> line{};  // A terminal hands over one line at a time.
    const ssize_t size = read(keys, line.data(), line.size());
    keys_open_ = size > 0;
    if (keys_open_) {
      input.lines.emplace_back(
          db::trimmed({line.data(), std::min(strcspn(line.data(), "\r\n"), line.size() - 1)}));
      lines_drawn_ += lines_drawn_ > 0 ? 1 : 0;  // The echo moved the cursor down.
    }
  }
  return input;
}

void Console::print(const std::vector<db::Event>& events, std::int64_t began_ns) {
  for (const db::Event& event : events) {
    wipe();
    const std::int64_t time_ns =
        event.time_ns == db::kNoTime ? began_ns : std::max(event.time_ns, began_ns);
    const bool alarm =
        isatty(STDERR_FILENO) != 0 &&
        (event.kind == "stall" || event.kind == "disconnect" || event.kind == "fault");
    const std::string line =
        fmt::format("{:8.2f} s  {}: {}: {}", db::to_seconds(time_ns - began_ns), event.kind,
                    event.source, event.message);
    std::fprintf(stderr, "%s%s\n", alarm ? "\a" : "", db::printable(line).c_str());
  }
}

void Console::draw(const std::string& title, const daq::RecorderStatus& status,
                   const std::string& position) {
  if (!is_our_terminal(STDERR_FILENO) ||
      (lines_drawn_ > 0 && status.now_ns - drawn_ns_ < kRedrawNs)) {
    return;
  }
  winsize size{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  const std::size_t rows = size.ws_row > 3 ? size.ws_row - 2U : 22U;
  std::vector<std::string> lines = status_lines(status);
  lines.insert(lines.begin(), position.empty() ? 0 : 1, position);
  lines.insert(lines.begin(), title);
  if (lines.size() > rows) {
    lines[rows - 1] = fmt::format("  and {} more", lines.size() - rows + 1);
    lines.resize(rows);
  }
  // Wrapping is off meanwhile, so that each line takes one row.
  std::string text =
      lines_drawn_ > 0 ? fmt::format("\r\033[{}A\033[?7l", lines_drawn_) : "\033[?7l";
  for (const std::string& line : lines) {
    text += db::printable(line) + "\033[K\n";
  }
  std::fputs((text + "\033[J\033[?7h").c_str(), stderr);
  lines_drawn_ = static_cast<int>(lines.size());
  drawn_ns_ = status.now_ns;
}

void Console::wipe() {
  if (lines_drawn_ > 0) {
    std::fprintf(stderr, "\r\033[%dA\033[J", lines_drawn_);
    lines_drawn_ = 0;
  }
}

}  // namespace rangerig::cli
