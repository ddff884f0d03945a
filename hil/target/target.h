#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "fusion/correction/correction.h"
#include "fusion/registry.h"

/// Where an estimator runs: in this process, or at the far end of the target link.
namespace rangerig::hil {

/// A range before its correction.
struct RangeInput {
  fusion::RangeSample sample;
  float delay_m = 0;
  fusion::Diagnostics diagnostics;

  [[nodiscard]] fusion::RangeSample corrected(const fusion::CorrectionModel* model) const;
};

/// Gets one call for each step that a target was given, in their order.
class Answers {
 public:
  virtual ~Answers() = default;

  virtual void took_imu() = 0;
  virtual void ranged(float range_m, const fusion::RangeUpdate& update) = 0;
  virtual void estimated(const fusion::Estimate& estimate) = 0;
};

struct TargetSetup {
  std::vector<float> values;  ///< One for each parameter.
  std::vector<std::pair<std::uint16_t, fusion::Float3>> anchors_w_m;
  const fusion::CorrectionModel* correction = nullptr;  ///< It must outlive the run.
};

/// What a run cost.
struct TargetReport {
  std::string firmware;
  std::map<std::string, double> figures;  ///< By `target_keys`.
};

[[nodiscard]] const std::vector<std::string>& target_keys();

/// Runs one estimator, once. It may hold steps back until `flush`. A failure is a db::SystemError
/// that names the cause.
class Target {
 public:
  virtual ~Target() = default;

  /// With the target's own parameters and defaults. It cannot be constructed from this.
  [[nodiscard]] virtual const fusion::EstimatorInfo& estimator() const = 0;

  virtual void start(const TargetSetup& setup, Answers& answers) = 0;
  virtual void add_imu(const fusion::ImuSample& sample) = 0;
  virtual void add_range(const RangeInput& range) = 0;
  virtual void query(std::int64_t time_ns) = 0;

  /// Returns when every step has its answer.
  virtual void flush() = 0;

  /// `duration_s` is that of the data.
  virtual TargetReport finish(double duration_s) = 0;
};

struct TargetChoice {
  std::string name = "host";  ///< As docs/reference/targets.md lists them.
  double timeout_s = 5;       ///< For any one answer.

  /// Its estimators are those of fusion/, so their names and settings can be checked beforehand.
  [[nodiscard]] bool is_ours() const;
};

/// Throws an InputError for a name that is no target's.
void check_target_name(const std::string& name);

/// With `required` false, a target that lacks `estimator` runs its first one.
[[nodiscard]] std::unique_ptr<Target> open_target(const TargetChoice& choice,
                                                  const std::string& estimator, bool required);

[[nodiscard]] std::unique_ptr<Target> make_host_target(const fusion::EstimatorInfo& estimator);

/// The cross-compiled firmware and QEMU are both there.
[[nodiscard]] bool has_cortex_m4();

}  // namespace rangerig::hil
