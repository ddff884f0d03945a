#include <cstddef>

#include "hil/target/target.h"

namespace rangerig::hil {
namespace {

class HostTarget final : public Target {
 public:
  explicit HostTarget(const fusion::EstimatorInfo& info)
      : info_(&info), storage_(info.size_bytes / sizeof(std::max_align_t) + 1) {}

  [[nodiscard]] const fusion::EstimatorInfo& estimator() const override { return *info_; }

  void start(const TargetSetup& setup, Answers& answers) override {
    estimator_ = info_->construct(storage_.data(), setup.values);
    correction_ = setup.correction;
    answers_ = &answers;
  }

  void add_imu(const fusion::ImuSample& sample) override {
    estimator_->add_imu(sample);
    answers_->took_imu();
  }

  void add_range(const RangeInput& range) override {
    const fusion::RangeSample sample = range.corrected(correction_);
    answers_->ranged(sample.range_m, estimator_->add_range(sample));
  }

  void query(std::int64_t time_ns) override {
    answers_->estimated(estimator_->estimate_at(time_ns));
  }
  void flush() override {}
  TargetReport finish(double /*duration_s*/) override { return {}; }

 private:
  const fusion::EstimatorInfo* info_;
  std::vector<std::max_align_t> storage_;
  fusion::Estimator* estimator_ = nullptr;
  const fusion::CorrectionModel* correction_ = nullptr;
  Answers* answers_ = nullptr;
};

}  // namespace

fusion::RangeSample RangeInput::corrected(const fusion::CorrectionModel* model) const {
  fusion::RangeSample result = sample;
  if (model != nullptr) {
    const fusion::Corrected range = correct_range(*model, delay_m, sample.range_m, diagnostics);
    result.range_m = range.range_m;
    result.range_var_m2 = range.range_var_m2;
  }
  return result;
}

std::unique_ptr<Target> make_host_target(const fusion::EstimatorInfo& estimator) {
  return std::make_unique<HostTarget>(estimator);
}

}  // namespace rangerig::hil
