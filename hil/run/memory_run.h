#pragma once

#include <string>
#include <utility>
#include <vector>

#include "db/run.h"

namespace rangerig::hil {

/// A run that is scored but not stored, as those of a suite are.
class MemoryRun final : public db::RunOutput, public db::RunResult {
 public:
  MemoryRun(db::Recording recording, db::RunSetup setup)
      : recording_(std::move(recording)), setup_(std::move(setup)), digest_(recording_.devices()) {}

  void add(const db::Estimate& estimate) override {
    estimates_.push_back(estimate);
    digest_.add(estimate);
  }
  void add(const db::Update& update) override {
    updates_.push_back(update);
    digest_.add(update);
  }
  void finish(std::int64_t resets) override { resets_ = resets; }

  [[nodiscard]] std::string digest() const { return digest_.hex(); }
  [[nodiscard]] const db::RunSetup& setup() const override { return setup_; }
  [[nodiscard]] db::Recording recording() const override { return recording_; }
  [[nodiscard]] std::int64_t resets() const override { return resets_; }
  [[nodiscard]] db::Cursor<db::Estimate> estimates() const override { return over(estimates_); }
  [[nodiscard]] db::Cursor<db::Update> updates() const override { return over(updates_); }

 private:
  template <class Record>
  static db::Cursor<Record> over(const std::vector<Record>& records) {
    return db::Cursor<Record>({[&records, at = std::size_t{0}](Record& record) mutable {
      const bool more = at < records.size();
      if (more) {
        record = records[at++];
      }
      return more;
    }});
  }

  db::Recording recording_;
  db::RunSetup setup_;
  db::OutputDigest digest_;
  std::vector<db::Estimate> estimates_;
  std::vector<db::Update> updates_;
  std::int64_t resets_ = 0;
};

}  // namespace rangerig::hil
