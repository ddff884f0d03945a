#include "hil/target/linked_target.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/records.h"
#include "hil/target/payload.h"

namespace rangerig::hil {
namespace {

using std::uint16_t;
using std::uint32_t;
using std::uint8_t;

constexpr uint8_t kWholeEstimator = 0xFF;
constexpr std::size_t kCalibrationWords = sizeof(fusion::CorrectionModel) / 4;
constexpr std::size_t kSmallestPayload =
    RANGERIG_SMALLEST_BUFFER - RANGERIG_HEADER_SIZE - RANGERIG_CRC_SIZE;
constexpr std::array<std::string_view, 3> kCostUnits{"instructions", "cycles", "nanoseconds"};

class LinkedTarget final : public Target {
 public:
  LinkedTarget(std::unique_ptr<Session> session, const std::string& wanted, bool required,
               bool trusts_cost)
      : session_(std::move(session)) {
    uint8_t estimators = 0;
    ask(RANGERIG_HELLO, "", [&](PayloadReader& in) {
      most_request_ = in.take<uint16_t>();
      most_answer_ = in.take<uint16_t>();
      takes_calibration_ = in.take<uint16_t>() == kCalibrationWords;
      estimators = in.take<uint8_t>();
      firmware_ = in.text();
      cost_unit_ = in.text();
    });
    if (!trusts_cost || std::ranges::count(kCostUnits, cost_unit_) == 0) {
      cost_unit_.clear();
    }
    if (std::min(most_request_, most_answer_) < kSmallestPayload || estimators == 0) {
      session_->fail(estimators == 0 ? "offers no estimator." : "has buffers of under 144 bytes.");
    }
    choose(estimators, wanted, required);
  }

  [[nodiscard]] const fusion::EstimatorInfo& estimator() const override { return info_; }

  void start(const TargetSetup& setup, Answers& answers) override {
    answers_ = &answers;
    tell(RANGERIG_SELECT, number_);
    for (std::size_t index = 0; index < setup.values.size(); ++index) {
      tell(RANGERIG_SETTING, static_cast<uint8_t>(index), setup.values[index]);
    }
    for (const auto& [id, position_w_m] : setup.anchors_w_m) {
      tell(RANGERIG_ANCHOR, id, position_w_m);
    }
    if (setup.correction != nullptr && takes_calibration_) {
      send_calibration(*setup.correction);
    } else {
      own_correction_ = setup.correction;
    }
    ask(RANGERIG_START, "", [&](PayloadReader& in) { take_cost(in); });
  }

  void add_imu(const fusion::ImuSample& sample) override {
    queue(RANGERIG_STEP_IMU, RANGERIG_IMU_ANSWER, sample.time_ns, "", sample.rate_b_radps,
          sample.specific_force_b_mps2);
  }

  void add_range(const RangeInput& range) override {
    const fusion::RangeSample sample = range.corrected(own_correction_);
    const auto diagnostics =
        std::bit_cast<std::array<float, RANGERIG_DIAGNOSTICS>>(range.diagnostics);
    uint16_t given = 0;
    std::string tail;
    for (std::size_t at = 0; at < diagnostics.size(); ++at) {
      if (!std::isnan(diagnostics[at])) {
        given |= static_cast<uint16_t>(1U << at);
        put(tail, diagnostics[at]);
      }
    }
    queue(RANGERIG_STEP_RANGE, RANGERIG_RANGE_ANSWER, sample.time_ns, tail, sample.anchor_id,
          sample.anchor_w_m, sample.anchor_sigma_m, sample.range_m, sample.range_var_m2,
          own_correction_ != nullptr ? 0.0F : range.delay_m, given);
  }

  void query(std::int64_t time_ns) override {
    queue(RANGERIG_STEP_QUERY, RANGERIG_QUERY_ANSWER, time_ns, "");
  }

  void flush() override {
    if (steps_.empty()) {
      return;
    }
    ask(RANGERIG_STEPS, request_, [&](PayloadReader& in) {
      for (const rangerig_step_kind step : steps_) {
        take_cost(in);
        if (step == RANGERIG_STEP_IMU) {
          answers_->took_imu();
        } else if (step == RANGERIG_STEP_RANGE) {
          take_update(in);
        } else {
          take_estimate(in);
        }
      }
    });
    steps_.clear();
    request_.clear();
    answer_size_ = 0;
  }

  TargetReport finish(double duration_s) override {
    TargetReport report{firmware_};
    ask(RANGERIG_FINISH, "", [&](PayloadReader& in) {
      for (const char* key : {"flash_bytes", "ram_bytes", "stack_bytes"}) {
        if (const auto bytes = in.take<uint32_t>(); bytes > 0) {
          report.figures[key] = bytes;
        }
      }
    });
    if (!cost_unit_.empty()) {
      report.figures[cost_unit_] = cost_;
      report.figures["worst_step_" + cost_unit_] = worst_cost_;
      report.figures[cost_unit_ + "_per_s"] = std::round(cost_ / std::max(duration_s, 1e-3));
    }
    report.figures["retries"] = static_cast<double>(session_->retries());
    return report;
  }

 private:
  template <class Read>
  void ask(rangerig_frame_kind kind, std::string_view payload, Read read) {
    const std::string answer = session_->exchange(kind, payload);
    PayloadReader in(answer);
    read(in);
    if (!in.exact()) {
      session_->fail(
          fmt::format("gave an answer of the wrong size, {} bytes, to a request of kind {}.",
                      answer.size(), int{kind}));
    }
  }

  template <class... Values>
  void tell(rangerig_frame_kind kind, const Values&... values) {
    std::string payload;
    put(payload, values...);
    ask(kind, payload, [](PayloadReader&) {});
  }

  template <class Read>
  void describe(uint8_t estimator, uint8_t parameter, Read read) {
    ask(RANGERIG_DESCRIBE, std::string{static_cast<char>(estimator), static_cast<char>(parameter)},
        read);
  }

  /// Names are shown to users as they are, so they are made safe here.
  std::string_view kept(const std::string& text) {
    return texts_.emplace_back(db::printable(text));
  }

  void choose(uint8_t estimators, const std::string& wanted, bool required) {
    std::vector<std::string> names;
    uint8_t parameters = 0;
    for (uint8_t number = 0; number < estimators; ++number) {
      describe(number, kWholeEstimator, [&](PayloadReader& in) {
        const bool needs_imu = in.take<uint8_t>() != 0;
        const auto count = in.take<uint8_t>();
        names.push_back(in.text());
        if (number == 0 || names.back() == wanted) {
          info_ = {.name = kept(names.back()), .needs_imu = needs_imu};
          number_ = number;
          parameters = count;
        }
      });
    }
    if (required && names[number_] != wanted) {
      throw db::InputError(fmt::format("the firmware {} has no estimator {}. {}",
                                       db::in_quotes(firmware_), db::in_quotes(wanted),
                                       db::suggestion(wanted, names)));
    }
    for (uint8_t index = 0; index < parameters; ++index) {
      describe(number_, index, [&](PayloadReader& in) { take_parameter(in); });
    }
    info_.parameters = parameters_;
  }

  void take_parameter(PayloadReader& in) {
    const auto numbers = in.take<std::array<float, 3>>();
    const auto coordinate = static_cast<fusion::Coordinate>(in.take<uint8_t>() & 3U);
    const bool whole_number = in.take<uint8_t>() != 0;
    const std::string_view name = kept(in.text());
    if (std::ranges::count(parameters_, name, &fusion::Parameter::name) > 0) {
      session_->fail("has two parameters named " + db::in_quotes(name) + ".");
    }
    parameters_.push_back(
        {name, kept(in.text()), numbers[0], numbers[1], numbers[2], "", coordinate, whole_number});
  }

  void send_calibration(const fusion::CorrectionModel& model) {
    std::string bytes;
    put(bytes, model);
    const std::size_t words_at_once = (most_request_ - 2) / 4;
    for (std::size_t first = 0; first < kCalibrationWords; first += words_at_once) {
      std::string payload;
      put(payload, static_cast<uint16_t>(first));
      ask(RANGERIG_CALIBRATION, payload + bytes.substr(4 * first, 4 * words_at_once),
          [](PayloadReader&) {});
    }
  }

  template <class... Values>
  void queue(rangerig_step_kind step, std::size_t answer_size, std::int64_t time_ns,
             std::string_view tail, const Values&... values) {
    const std::size_t size = ((9 + tail.size()) + ... + sizeof values);
    if (request_.size() + size > most_request_ || answer_size_ + answer_size > most_answer_) {
      flush();
    }
    put(request_, static_cast<uint8_t>(step), time_ns, values...);
    request_ += tail;
    answer_size_ += answer_size;
    steps_.push_back(step);
  }

  void take_cost(PayloadReader& in) {
    const double cost = in.take<uint32_t>();
    cost_ += cost;
    worst_cost_ = std::max(worst_cost_, cost);
  }

  template <class Enum>
  Enum take_choice(PayloadReader& in, std::size_t choices, const char* what) const {
    const auto value = in.take<uint8_t>();
    if (value >= choices) {
      session_->fail(fmt::format("gave {} as {}, which goes up to {}.", value, what, choices - 1));
    }
    return static_cast<Enum>(value);
  }

  void take_update(PayloadReader& in) {
    const auto values = in.take<std::array<float, 4>>();
    answers_->ranged(values[0],
                     {values[1], values[2], values[3],
                      take_choice<fusion::Outcome>(in, db::kOutcomeNames.size(), "an outcome")});
  }

  void take_estimate(PayloadReader& in) {
    const auto flags = in.take<uint8_t>();
    fusion::Estimate estimate{.valid = (flags & 1U) != 0, .has_attitude = (flags & 2U) != 0};
    estimate.height =
        take_choice<fusion::HeightStatus>(in, db::kHeightNames.size(), "a height's status");
    estimate.resets = in.take<uint32_t>();
    estimate.position_w_m = in.take<fusion::Float3>();
    estimate.velocity_w_mps = in.take<fusion::Float3>();
    estimate.q_wb = in.take<std::array<float, 4>>();
    estimate.position_cov_w_m2 = in.take<std::array<float, 6>>();
    estimate.velocity_var_w_m2ps2 = in.take<fusion::Float3>();
    answers_->estimated(estimate);
  }

  std::unique_ptr<Session> session_;
  std::size_t most_request_ = 0;
  std::size_t most_answer_ = 0;
  bool takes_calibration_ = false;
  std::string firmware_;
  std::string cost_unit_;

  uint8_t number_ = 0;
  std::deque<std::string> texts_;  ///< Those that the tables below point to.
  std::vector<fusion::Parameter> parameters_;
  fusion::EstimatorInfo info_{};

  Answers* answers_ = nullptr;
  const fusion::CorrectionModel* own_correction_ = nullptr;  ///< If the far end cannot apply it.
  std::vector<rangerig_step_kind> steps_;
  std::string request_;
  std::size_t answer_size_ = 0;
  double cost_ = 0;
  double worst_cost_ = 0;
};

}  // namespace

const std::vector<std::string>& target_keys() {
  static const std::vector<std::string> keys = [] {
    std::vector<std::string> all{"flash_bytes",   "ram_bytes",        "stack_bytes",
                                 "retries",       "latency_median_s", "latency_p99_s",
                                 "latency_max_s", "missed_deadlines"};
    for (const std::string_view name : kCostUnits) {
      const std::string unit(name);
      all.insert(all.end(), {unit, unit + "_per_s", "worst_step_" + unit});
    }
    return all;
  }();
  return keys;
}

std::unique_ptr<Target> make_linked_target(std::unique_ptr<Session> session,
                                           const std::string& estimator, bool required,
                                           bool trusts_cost) {
  return std::make_unique<LinkedTarget>(std::move(session), estimator, required, trusts_cost);
}

}  // namespace rangerig::hil
