#pragma once

#include <cstddef>
#include <deque>
#include <optional>

#include "fusion/offline/window.h"

namespace rangerig::fusion::offline {

/// Takes the steps of an Estimator, and answers each, in order, once the window that holds it has
/// been solved. Memory is bounded by the window's length.
class Smoother {
 public:
  class Listener {
   public:
    virtual void took_imu() = 0;
    virtual void ranged(const RangeSample& sample, const RangeUpdate& update) = 0;
    virtual void estimated(const Estimate& estimate) = 0;

   protected:
    ~Listener() = default;
  };

  /// `values` holds one value for each parameter of `smoother_info`.
  Smoother(std::span<const float> values, Listener& listener);
  Smoother(const Smoother&) = delete;
  Smoother& operator=(const Smoother&) = delete;

  void add_imu(const ImuSample& sample);
  void add_range(const RangeSample& sample);
  void query(std::int64_t time_ns);

  /// Answers every step so far.
  void flush();

  [[nodiscard]] const Constants& constants() const { return constants_; }

 private:
  enum class Step : std::uint8_t { imu, range, query };

  void advance(std::int64_t time_ns);
  void answer_before(std::int64_t end_ns);
  void forget_before(std::int64_t time_ns);
  [[nodiscard]] std::int64_t next_knot_ns() const;

  Options options_;
  Listener* listener_;
  std::vector<std::max_align_t> filter_storage_;
  Estimator* filter_;  ///< The first pass.
  Window window_;
  Constants constants_;
  std::optional<std::int64_t> now_ns_;
  std::int64_t due_ns_ = 0;  ///< The end of what the next solution will answer.
  std::deque<Step> steps_;   ///< Those not yet answered.
  std::size_t answered_ranges_ = 0;
};

}  // namespace rangerig::fusion::offline
