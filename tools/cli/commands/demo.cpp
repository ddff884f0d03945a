#include <fmt/core.h>
#include <unistd.h>

#include <memory>

#include "db/base/text.h"
#include "db/store/store.h"
#include "tools/cli/command.h"

namespace rangerig::cli {
namespace {

namespace fs = std::filesystem;

/// Each step replaces its own result, so the demo can be run again.
std::vector<std::vector<std::string>> demo_steps(const fs::path& folder,
                                                 const std::string& duration_s) {
  return {{"record", "demo-hall", "--imu", "emulated", "--uwb", "linktrack:emulated", "--duration",
           duration_s},
          {"run", "demo-hall", "--as", "demo-eskf"},
          {"export", "demo-hall", "--format", "csv", "--output", folder / "hall"},
          {"export", "demo-eskf", "--format", "tum", "--output", folder / "eskf.tum"}};
}

/// Standard output goes to standard error meanwhile, so that --json prints one object.
class OutputAside {
 public:
  OutputAside() : saved_(dup(STDOUT_FILENO)) { dup2(STDERR_FILENO, STDOUT_FILENO); }
  ~OutputAside() {
    std::fflush(stdout);
    dup2(saved_, STDOUT_FILENO);
    close(saved_);
  }
  OutputAside(const OutputAside&) = delete;
  OutputAside& operator=(const OutputAside&) = delete;

 private:
  int saved_;
};

void remove_earlier_demo(const fs::path& store_path) {
  db::Store store(store_path, db::Open::or_create);
  db::Transaction transaction = store.write();
  if (const std::optional<db::Entry> run = store.find("demo-eskf");
      run && run->kind == db::EntryKind::run) {
    store.remove(*run);
  }
  transaction.commit();
}

Exit run_demo(const Arguments& arguments) {
  const fs::path folder = arguments.value("output").value_or("rangerig-demo");
  const fs::path store_path = arguments.value("db").value_or(folder / "demo.db");
  fs::create_directories(folder);
  remove_earlier_demo(store_path);
  std::unique_ptr<OutputAside> aside = arguments.json() ? std::make_unique<OutputAside>() : nullptr;
  for (std::vector<std::string> step :
       demo_steps(folder, arguments.value("duration").value_or("20"))) {
    step.insert(step.end(), {"--replace", "--db", store_path});
    fmt::print("$ rangerig");
    for (const std::string& word : step) {
      fmt::print(" {}", db::shell_word(word));
    }
    fmt::print("\n");
    dispatch(step);
    fmt::print("\n");
  }
  fmt::print(
      "That rig was emulated. {} shows the files that a walk of your own needs:\n"
      "  rangerig import mine FOLDER\n  rangerig run mine\n",
      db::in_quotes((folder / "hall").string()));
  aside.reset();
  return arguments.json() ? dispatch({"show", "demo-eskf", "--json", "--db", store_path})
                          : Exit::done;
}

}  // namespace

Command demo_command() {
  return {"demo",
          "Record a walk from an emulated rig, replay it and print its score",
          "",
          {{"output", "DIR", "For its store, demo.db, and its files (default: rangerig-demo)"},
           {"duration", "SECONDS", "Of the recording (default: 20)"}},
          "--output /tmp/demo",
          run_demo};
}

}  // namespace rangerig::cli
