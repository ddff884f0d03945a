#pragma once

#include <cstdio>
#include <functional>
#include <memory>

#include "db/feed_order.h"
#include "db/run.h"

namespace rangerig::hil {

/// Keeps a live run in a temporary file, so that it takes neither memory nor the store's one
/// writer from the recorder, and can be stored whole at its end.
class Spool final : public db::RunOutput {
 public:
  using Watch = std::function<void(const db::Estimate&)>;

  explicit Spool(Watch watch);

  void add(const db::Estimate& estimate) override;
  void add(const db::Update& update) override;
  void finish(std::int64_t resets) override;

  /// That row of that stream is fed next.
  void note_fed(std::int64_t stream, std::int64_t number);

  void pour_into(db::RunOutput& output, db::FeedOrderWriter& order);

 private:
  template <class Record>
  void write(const Record& record);

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  Watch watch_;
  db::FedStretch stretch_;
  std::int64_t resets_ = 0;
};

}  // namespace rangerig::hil
