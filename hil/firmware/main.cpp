// The estimators of fusion/, offered over the target link.
#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "fusion/correction/correction.h"
#include "fusion/registry.h"
#include "hil/firmware/board.h"
#include "hil/firmware/core.h"

namespace rangerig::firmware {
namespace {

constexpr std::size_t kMostParameters = 64;
constexpr std::size_t kLinkBufferBytes = 1024;

std::array<const fusion::EstimatorInfo*, 32> offered;
const fusion::EstimatorInfo* selected;
fusion::Estimator* estimator;
std::array<float, kMostParameters> values;
std::array<std::uint32_t, sizeof(fusion::CorrectionModel) / 4> calibration_words;
const fusion::CorrectionModel* correction;

fusion::Float3 triple(const float* xyz) { return {xyz[0], xyz[1], xyz[2]}; }

// The tables' texts are literals, so they end in a null.
rangerig_estimator describe(void* /*context*/, std::uint8_t number) {
  const fusion::EstimatorInfo& info = *offered[number];
  return {info.name.data(), info.needs_imu, static_cast<std::uint8_t>(info.parameters.size())};
}

rangerig_parameter parameter(void* /*context*/, std::uint8_t number, std::uint8_t index) {
  const fusion::Parameter& row = offered[number]->parameters[index];
  return {row.name.data(), row.unit.data(), row.default_value,
          row.lowest,      row.highest,     static_cast<std::uint8_t>(row.coordinate),
          row.whole_number};
}

void select_estimator(void* /*context*/, std::uint8_t number) {
  selected = offered[number];
  std::ranges::transform(selected->parameters, values.begin(), &fusion::Parameter::default_value);
  calibration_words.fill(0);
  correction = nullptr;
  forget_stack_use();
}

void calibrate(void* /*context*/, std::uint16_t index, std::uint32_t word) {
  calibration_words[index] = word;
  correction = reinterpret_cast<const fusion::CorrectionModel*>(calibration_words.data());
}

void start(void* /*context*/) {
  estimator =
      selected->construct(free_memory().data(), {values.data(), selected->parameters.size()});
}

void add_imu(void* /*context*/, const rangerig_imu* imu) {
  estimator->add_imu({imu->time_ns, triple(imu->rate_radps), triple(imu->specific_force_mps2)});
}

void add_range(void* /*context*/, const rangerig_range* range, rangerig_update* update) {
  const auto diagnostics = std::bit_cast<fusion::Diagnostics>(range->diagnostics);
  fusion::RangeSample sample{
      range->time_ns,           range->anchor.id,        triple(range->anchor.position_m),
      range->anchor_sigma_m,    range->range_m,          range->range_var_m2,
      diagnostics.rx_power_dbm, diagnostics.fp_power_dbm};
  if (correction != nullptr) {
    const fusion::Corrected corrected =
        correct_range(*correction, range->delay_m, sample.range_m, diagnostics);
    sample.range_m = corrected.range_m;
    sample.range_var_m2 = corrected.range_var_m2;
  }
  const fusion::RangeUpdate result = estimator->add_range(sample);
  *update = {sample.range_m, result.innovation_m, result.innovation_var_m2, result.weight,
             static_cast<std::uint8_t>(result.outcome)};
}

void report(void* /*context*/, std::int64_t time_ns, rangerig_estimate* out) {
  const fusion::Estimate estimate = estimator->estimate_at(time_ns);
  *out = {estimate.valid, estimate.has_attitude, static_cast<std::uint8_t>(estimate.height),
          estimate.resets};
  std::ranges::copy(estimate.position_w_m, out->position_m);
  std::ranges::copy(estimate.velocity_w_mps, out->velocity_mps);
  std::ranges::copy(estimate.q_wb, out->attitude);
  std::ranges::copy(estimate.position_cov_w_m2, out->position_cov_m2);
  std::ranges::copy(estimate.velocity_var_w_m2ps2, out->velocity_var_m2ps2);
}

rangerig_memory memory(void* /*context*/) {
  rangerig_memory used = memory_in_use();
  used.ram_bytes += static_cast<std::uint32_t>(selected->size_bytes);
  return used;
}

}  // namespace

void run() {
  start_board();
  std::uint8_t count = 0;
  for (const fusion::EstimatorInfo* info : fusion::estimators()) {
    if (count < offered.size() && info->size_bytes <= free_memory().size() &&
        info->parameters.size() <= kMostParameters) {
      offered[count++] = info;
    }
  }
  const rangerig_device device{
      .identity = kBoardName,
      .write = [](void*, const std::uint8_t* bytes,
                  std::size_t size) { std::for_each_n(bytes, size, send_byte); },
      .estimators = count,
      .describe = describe,
      .parameter = parameter,
      .select = select_estimator,
      .set = [](void*, std::uint8_t index, float value) { values[index] = value; },
      .calibration_words = calibration_words.size(),
      .calibration = calibrate,
      .start = start,
      .imu = add_imu,
      .range = add_range,
      .estimate = report,
      .cost_unit = kCostUnit,
      .lap = [](void*) { return lap_ticks() * kCostPerTick; },
      .memory = memory};
  static std::array<std::uint8_t, kLinkBufferBytes> request;
  static std::array<std::uint8_t, kLinkBufferBytes> answer;
  rangerig_link link;
  rangerig_link_init(&link, &device, request.data(), request.size(), answer.data(), answer.size());
  for (;;) {
    const std::uint8_t byte = receive_byte();
    rangerig_link_receive(&link, &byte, 1);
  }
}

}  // namespace rangerig::firmware
