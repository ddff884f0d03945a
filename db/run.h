#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "db/base/digest.h"
#include "db/recording.h"

namespace rangerig::db {

struct Setting {
  std::string name;
  double value = kAbsent;  ///< Absent: left to the estimator.
  std::string unit;
  std::string origin;  ///< "default", "recording", or "set" by the user.
};

/// All that is needed to repeat a run.
struct RunSetup {
  EntryId recording = 0;
  std::string estimator;
  std::string tag;
  std::vector<Setting> settings;  ///< Every parameter of the estimator.
  std::vector<Anchor> anchors;    ///< As they were: the recording's survey may be replaced.
  std::optional<EntryId> calibration;
  std::string faults_json = "[]";
  std::int64_t seed = 0;
  std::string target = "host";
  double rate_hz = 0;   ///< Of the estimates.
  double settle_s = 0;  ///< From the first range to the first instant that is scored.
};

/// Fingerprints an estimator's output, and nothing of how it was named, fed or scored.
class OutputDigest {
 public:
  explicit OutputDigest(std::vector<std::string> devices) : devices_(std::move(devices)) {}

  void add(const Estimate& estimate);
  void add(const Update& update);
  [[nodiscard]] std::string hex() const;

 private:
  std::vector<std::string> devices_;
  Digest estimates_;
  Digest updates_;
};

/// Takes an estimator's output as it comes.
class RunOutput {
 public:
  virtual ~RunOutput() = default;

  virtual void add(const Estimate& estimate) = 0;
  virtual void add(const Update& update) = 0;
  virtual void finish(std::int64_t resets) = 0;
};

/// A finished run, stored or not.
class RunResult {
 public:
  virtual ~RunResult() = default;

  [[nodiscard]] virtual const RunSetup& setup() const = 0;
  [[nodiscard]] virtual Recording recording() const = 0;
  [[nodiscard]] virtual std::int64_t resets() const = 0;
  [[nodiscard]] virtual Cursor<Estimate> estimates() const = 0;

  /// In the order in which the ranges were fed, which late ones take out of time order.
  [[nodiscard]] virtual Cursor<Update> updates() const = 0;
};

class Run final : public RunResult {
 public:
  Run(const Store& store, Entry entry);

  [[nodiscard]] const Entry& entry() const { return entry_; }
  [[nodiscard]] const std::string& digest() const { return digest_; }
  [[nodiscard]] const std::string& score_json() const { return score_json_; }

  [[nodiscard]] const RunSetup& setup() const override { return setup_; }
  [[nodiscard]] Recording recording() const override;
  [[nodiscard]] std::int64_t resets() const override { return resets_; }
  [[nodiscard]] Cursor<Estimate> estimates() const override;
  [[nodiscard]] Cursor<Update> updates() const override;

 private:
  const Store* store_;
  Entry entry_;
  RunSetup setup_;
  std::int64_t resets_ = 0;
  std::string digest_;
  std::string score_json_;
};

/// Fills a new entry with an estimator's output, within the caller's transaction.
class RunWriter final : public RunOutput {
 public:
  RunWriter(Store& store, EntryId run, const RunSetup& setup);

  void add(const Estimate& estimate) override;
  void add(const Update& update) override;
  void finish(std::int64_t resets) override;

 private:
  Connection* sql_;
  EntryId run_;
  StreamWriter<Estimate> estimates_;
  StreamWriter<Update> updates_;
  OutputDigest digest_;
};

/// A score follows from the output and the references, so it is renewed when those change.
void set_score(Store& store, EntryId run, std::string_view score_json);

}  // namespace rangerig::db
