#include "db/base/statistics.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace rangerig::db {

void Moments::add(double value) {
  ++count_;
  const double step = value - mean_;
  mean_ += step / static_cast<double>(count_);
  squared_deviations_ += step * (value - mean_);
  least_ = std::fmin(least_, value);
  most_ = std::fmax(most_, value);
}

double Moments::sigma() const {
  return count_ > 0 ? std::sqrt(squared_deviations_ / static_cast<double>(count_)) : kNone;
}

double Moments::rms() const { return std::hypot(mean(), sigma()); }

double Moments::half_interval_95() const {
  if (count_ < 2) {
    return kNone;
  }
  // Student's t: a table for the fewest degrees of freedom, then its expansion, right to 0.1 %.
  constexpr std::array kFewest{12.706, 4.303, 3.182, 2.776};
  const auto freedom = static_cast<double>(count_ - 1);
  const double t = count_ <= 5
                       ? kFewest.at(count_ - 2)
                       : 1.95996 + (2.3723 + (2.8225 + 2.5558 / freedom) / freedom) / freedom;
  return t * sigma() / std::sqrt(freedom);
}

void Quantiles::add(double value) {
  // A double's exponent and the first bits of its mantissa number the bins, in order.
  const double size = std::clamp(std::abs(value), 1e-12, 1e20);
  const auto index = static_cast<std::int32_t>(std::bit_cast<std::uint64_t>(size) >> dropped_bits_);
  ++bins_.try_emplace(value < 0 ? -index : index, Bin{0, value}).first->second.count;
  ++count_;
}

double Quantiles::at(double share) const {
  std::int64_t seen = 0;
  for (const auto& [index, bin] : bins_) {
    seen += bin.count;
    if (static_cast<double>(seen) >= share * static_cast<double>(count_)) {
      return bin.first_value;
    }
  }
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace rangerig::db
