#include "hil/target/offline_target.h"

#include <fmt/core.h>

#include "db/base/error.h"
#include "fusion/offline/smoother.h"

namespace rangerig::hil {
namespace {

using fusion::offline::Smoother;

class OfflineTarget final : public Target, private Smoother::Listener {
 public:
  explicit OfflineTarget(fusion::offline::Constants* found) : found_(found) {}

  [[nodiscard]] const fusion::EstimatorInfo& estimator() const override {
    return fusion::offline::smoother_info();
  }

  void start(const TargetSetup& setup, Answers& answers) override {
    Smoother::Listener& listener = *this;
    smoother_ = std::make_unique<Smoother>(setup.values, listener);
    correction_ = setup.correction;
    answers_ = &answers;
  }

  void add_imu(const fusion::ImuSample& sample) override { smoother_->add_imu(sample); }
  void add_range(const RangeInput& range) override {
    smoother_->add_range(range.corrected(correction_));
  }
  void query(std::int64_t time_ns) override { smoother_->query(time_ns); }
  void flush() override { smoother_->flush(); }

  TargetReport finish(double /*duration_s*/) override {
    if (found_ != nullptr) {
      *found_ = smoother_->constants();
    }
    return {};
  }

 private:
  void took_imu() override { answers_->took_imu(); }
  void ranged(const fusion::RangeSample& sample, const fusion::RangeUpdate& update) override {
    answers_->ranged(sample.range_m, update);
  }
  void estimated(const fusion::Estimate& estimate) override { answers_->estimated(estimate); }

  fusion::offline::Constants* found_;
  std::unique_ptr<Smoother> smoother_;
  const fusion::CorrectionModel* correction_ = nullptr;
  Answers* answers_ = nullptr;
};

}  // namespace

bool is_offline(std::string_view estimator) {
  return estimator == fusion::offline::smoother_info().name;
}

void refuse_if_offline(std::string_view estimator, std::string_view what) {
  if (is_offline(estimator)) {
    throw db::InputError(
        fmt::format("{} looks ahead in a stored recording, on the host, so it cannot be used with "
                    "{}. Leave that out, or use eskf or range-ekf.",
                    estimator, what));
  }
}

std::unique_ptr<Target> make_offline_target(fusion::offline::Constants* found) {
  return std::make_unique<OfflineTarget>(found);
}

}  // namespace rangerig::hil
