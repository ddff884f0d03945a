#pragma once

#include <cstdint>
#include <limits>
#include <map>

namespace rangerig::db {

/// Count, mean, spread and extremes of a stream of numbers. All but the count are NaN while empty.
class Moments {
 public:
  void add(double value);

  [[nodiscard]] std::int64_t count() const { return count_; }
  [[nodiscard]] double mean() const { return count_ > 0 ? mean_ : kNone; }
  [[nodiscard]] double sigma() const;  ///< Divides by the count.
  [[nodiscard]] double rms() const;

  /// Half the width of the mean's 95 % confidence interval; NaN for fewer than two.
  [[nodiscard]] double half_interval_95() const;

  [[nodiscard]] double least() const { return least_; }
  [[nodiscard]] double most() const { return most_; }

 private:
  static constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

  std::int64_t count_ = 0;
  double mean_ = 0;
  double squared_deviations_ = 0;
  double least_ = kNone;
  double most_ = kNone;
};

/// Quantiles of a stream of numbers, in memory that is bounded whatever its length.
class Quantiles {
 public:
  /// They are right to one part in 2^`bits`: by default, to 0.1 %.
  Quantiles() : Quantiles(10) {}
  explicit Quantiles(unsigned bits) : dropped_bits_(52 - bits) {}
  void add(double value);

  [[nodiscard]] std::int64_t count() const { return count_; }

  /// The least value with at least `share` of all at or below it; NaN while empty.
  [[nodiscard]] double at(double share) const;
  [[nodiscard]] double median() const { return at(0.5); }

 private:
  struct Bin {
    std::int64_t count = 0;
    double first_value = 0;
  };

  unsigned dropped_bits_;
  std::map<std::int32_t, Bin> bins_;
  std::int64_t count_ = 0;
};

}  // namespace rangerig::db
