#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <fstream>
#include <sstream>

#include "db/base/json.h"

namespace rangerig::testing {
namespace {

db::Json json_at(const Result& result, const std::string& pointer) {
  return db::Json::parse(result.out).at(db::Json::json_pointer(pointer));
}

std::filesystem::path fresh_log(const std::filesystem::path& folder) {
  static int count = 0;
  return folder / (".log-" + std::to_string(++count));
}

}  // namespace

bool Result::has(const std::string& pointer) const {
  return db::Json::parse(out).contains(db::Json::json_pointer(pointer));
}

double Result::number(const std::string& pointer) const { return json_at(*this, pointer); }

std::string Result::text(const std::string& pointer) const {
  const db::Json value = json_at(*this, pointer);
  return value.is_string() ? value.get<std::string>() : value.dump();
}

std::size_t Result::size(const std::string& pointer) const {
  return json_at(*this, pointer).size();
}

std::ostream& operator<<(std::ostream& stream, const Result& result) {
  return stream << "status " << result.status << "\n" << result.out << result.err;
}

Process::Process(const std::filesystem::path& folder, std::vector<std::string> words,
                 const Limits& limits)
    : out_(fresh_log(folder)), err_(fresh_log(folder)) {
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  unsetenv("RANGERIG_DB");
  id_ = fork();
  if (id_ != 0) {
    return;
  }
  for (const auto& [resource, most] :
       {std::pair(RLIMIT_DATA, limits.memory_bytes), std::pair(RLIMIT_FSIZE, limits.file_bytes)}) {
    const rlimit limit{most, most};
    if (most != RLIM_INFINITY) {
      setrlimit(resource, &limit);
    }
  }
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(creat(out_.c_str(), 0600), STDOUT_FILENO);
  dup2(creat(err_.c_str(), 0600), STDERR_FILENO);
  if (chdir(folder.c_str()) == 0) {
    execvp(arguments[0], arguments.data());
  }
  _exit(127);
}

Process::~Process() {
  if (id_ > 0) {
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }
}

void Process::signal(int number) const {
  if (id_ > 0) {
    kill(id_, number);
  }
}

bool Process::ended() const {
  siginfo_t exit{};
  return waitid(P_PID, id_, &exit, WEXITED | WNOHANG | WNOWAIT) != 0 || exit.si_pid != 0;
}

Result Process::wait() {
  int status = 0;
  waitpid(std::exchange(id_, 0), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read_file(out_),
          read_file(err_)};
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (std::chrono::steady_clock::now() < deadline) {
    if (condition()) {
      return true;
    }
    usleep(2000);
  }
  return false;
}

}  // namespace rangerig::testing
