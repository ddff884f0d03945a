#include "hil/suite/trials.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <map>
#include <mutex>
#include <optional>
#include <thread>

#include "db/base/json.h"
#include "db/base/scratch.h"
#include "db/base/unfinished.h"
#include "db/difference.h"
#include "db/formats/import.h"
#include "hil/run/memory_run.h"
#include "hil/run/review.h"
#include "hil/sim/simulator.h"

namespace rangerig::hil {
namespace {

/// Gives one thread the recordings of its cases. It keeps the last that it had to make.
class Supplier {
 public:
  Supplier(std::filesystem::path store, std::filesystem::path scratch)
      : store_path_(std::move(store)), scratch_path_(std::move(scratch)) {}

  std::pair<db::Store&, db::Entry> supply(const Source& source, std::int64_t seed,
                                          const db::Warn& warn) {
    if (source.kind == Source::Kind::recording) {
      return {store(), store().get(source.name, db::EntryKind::recording)};
    }
    seed = source.kind == Source::Kind::scenario ? seed : 0;
    if (!made_ || source != made_source_ || seed != made_seed_) {
      make(source, seed);
    }
    std::ranges::for_each(made_warnings_, warn);
    return {*scratch_, *made_};
  }

  calibration::Model calibration_named(const std::string& name) {
    return name.ends_with(".json")
               ? calibration::read_model(name)
               : calibration::load_model(store(), store().get(name, db::EntryKind::calibration));
  }

 private:
  db::Store& store() {
    if (!store_) {
      store_.emplace(store_path_, db::Open::existing);
    }
    return *store_;
  }

  void make(const Source& source, std::int64_t seed) {
    if (!scratch_) {
      scratch_.emplace(scratch_path_, db::Open::or_create);
      scratch_->sql().execute("PRAGMA synchronous = OFF");
    }
    made_warnings_.clear();
    const db::Warn keep = [this](const std::string& text) { made_warnings_.push_back(text); };
    if (const std::optional<db::Entry> old = std::exchange(made_, std::nullopt)) {
      db::Transaction transaction = scratch_->write();
      scratch_->remove(*old);
      transaction.commit();
    }
    if (source.kind == Source::Kind::scenario) {
      made_ = simulate(*scratch_, {source.name}, load_scenario(source.name, source.overrides), seed,
                       keep);
    } else {
      db::Transaction transaction = scratch_->write();
      const db::Entry entry = scratch_->create({source.name}, db::EntryKind::recording, keep);
      db::import_files(*scratch_, entry, db::files_in(source.name, keep), {}, keep);
      transaction.commit();
      made_ = entry;
    }
    made_source_ = source;
    made_seed_ = seed;
  }

  std::filesystem::path store_path_;
  std::filesystem::path scratch_path_;
  std::optional<db::Store> store_;
  std::optional<db::Store> scratch_;
  std::optional<db::Entry> made_;
  Source made_source_;
  std::int64_t made_seed_ = 0;
  std::vector<std::string> made_warnings_;
};

using SeeRun = std::function<void(const db::RunResult& run, const Trial& trial)>;

void attempt(const Case& each, std::int64_t seed, Supplier& supplier, const SeeRun& see,
             Trial& trial) {
  const db::Warn warn = [&](const std::string& text) { trial.warnings.push_back(text); };
  const auto supplied = supplier.supply(each.source, seed, warn);
  db::Store& store = supplied.first;
  const db::Transaction snapshot = store.read();
  RunChoices choices = each.choices;
  choices.seed = seed;
  if (!each.calibration.empty()) {
    choices.calibration =
        std::make_shared<calibration::Model>(supplier.calibration_named(each.calibration));
  }
  const db::Recording recording(store, supplied.second);
  const auto run_on = [&](const RunChoices& chosen, Figures& costs) {
    // A board takes one run at a time.
    static std::mutex ports;
    const auto turn = chosen.target.name.starts_with("serial:") ? std::unique_lock(ports)
                                                                : std::unique_lock<std::mutex>();
    Replay plan(store, recording, chosen, warn);
    MemoryRun result(recording, plan.setup());
    costs = plan.execute(result, warn).figures;
    return result;
  };
  const MemoryRun run = run_on(choices, trial.figures);
  if (!each.agree_with.empty()) {
    choices.target.name = each.agree_with;
    choices.estimator = run.setup().estimator;
    choices.realtime = false;
    Figures unused;
    if (const auto difference = db::first_difference(run, run_on(choices, unused))) {
      trial.disagreement = describe(*difference);
    }
  }
  const Score score = score_run(run);
  review_run(run, score, warn);
  trial.digest = run.digest();
  const db::Json json = db::Json::parse(score_json(score));
  for (const auto& [key, value] : json.items()) {
    if (value.is_number()) {
      trial.figures[key] = value;
    }
  }
  trial.never_recovered = !json.value("recovered", true);
  see(run, trial);
}

Trial run_trial(const Case& each, std::int64_t seed, Supplier& supplier, const SeeRun& see) {
  const auto began = std::chrono::steady_clock::now();
  Trial trial;
  try {
    attempt(each, seed, supplier, see, trial);
  } catch (const db::InputError& error) {
    trial.error = error.what();
  } catch (const std::exception& error) {
    trial.error = error.what();
    trial.system_failed = true;
  }
  trial.elapsed_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return trial;
}

struct Task {
  std::size_t source;
  std::int64_t seed;
  std::size_t of_case;
  std::size_t of_seed;

  bool operator<(const Task& other) const {
    return std::tie(source, seed, of_case) < std::tie(other.source, other.seed, other.of_case);
  }
};

/// Those that share a recording stand together, so that it is made once for each thread.
std::vector<Task> tasks_of(const std::vector<Case>& cases) {
  std::vector<Task> tasks;
  std::map<std::pair<std::string, std::vector<std::string>>, std::size_t> sources;
  for (std::size_t at = 0; at < cases.size(); ++at) {
    const Source& source = cases[at].source;
    const std::size_t first =
        sources.try_emplace({source.name, source.overrides}, at).first->second;
    for (std::size_t seed = 0; seed < cases[at].seeds.size(); ++seed) {
      tasks.push_back({first, cases[at].seeds[seed], at, seed});
    }
  }
  std::sort(tasks.begin(), tasks.end());
  return tasks;
}

}  // namespace

std::vector<std::vector<Trial>> run_trials(const std::vector<Case>& cases,
                                           const std::filesystem::path& store, int jobs,
                                           const db::Progress& progress,
                                           const TrialWatcher& watch) {
  std::vector<std::vector<Trial>> trials;
  trials.reserve(cases.size());
  for (const Case& each : cases) {
    trials.emplace_back(each.seeds.size());
  }
  const std::vector<Task> tasks = tasks_of(cases);
  const db::ScratchFolder scratch;
  const db::Unfinished listed(scratch.path());
  std::atomic<std::size_t> next = 0;
  const auto work = [&](int job) {
    Supplier supplier(store, scratch.path() / (std::to_string(job) + ".db"));
    for (std::size_t at = next++; at < tasks.size(); at = next++) {
      const Task& task = tasks[at];
      const auto see = [&](const db::RunResult& run, const Trial& trial) {
        if (watch) {
          watch(task.of_case, task.seed, run, trial);
        }
      };
      trials[task.of_case][task.of_seed] = run_trial(cases[task.of_case], task.seed, supplier, see);
      if (job == 0 && progress) {
        progress(static_cast<double>(at) / static_cast<double>(tasks.size()));
      }
    }
  };
  if (progress) {
    progress(0);
  }
  std::vector<std::jthread> threads;
  for (int job = 1; job < jobs && job < std::ssize(tasks); ++job) {
    threads.emplace_back(work, job);
  }
  work(0);
  threads.clear();
  return trials;
}

}  // namespace rangerig::hil
