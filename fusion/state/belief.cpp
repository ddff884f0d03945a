#include "fusion/state/belief.h"

#include <algorithm>
#include <cmath>

namespace rangerig::fusion {

void Belief::resize(int size) {
  const int old_size = size_;
  size_ = size;
  for (int index = old_size; index < size; ++index) {
    assign(index, 0, 0);
  }
}

void Belief::set_mean3(int first, const Vec3& value) {
  std::copy_n(value.data(), 3, &mean_[first]);
}

Mat3 Belief::covariance3(int first) const {
  Mat3 block;
  for (int column = 0; column < 3; ++column) {
    block.col(column) = Vec3(&cov_[first + column][first]);
  }
  return block;
}

void Belief::assign(int index, float mean, float variance) {
  mean_[index] = mean;
  cov_[index].fill(0);
  cov_[index][index] = variance;
  mirror_column(index);
}

void Belief::add_covariance(int row, int column, float amount) {
  cov_[column][row] += amount;
  cov_[row][column] = cov_[column][row];
}

void Belief::shear(int index, std::span<const Term> terms) {
  const Projection added = project(terms);
  Column& column = cov_[index];
  for (int row = 0; row < size_; ++row) {
    column[row] += added.cross[row];
  }
  column[index] += added.cross[index] + added.variance;
  mirror_column(index);
}

void Belief::fade(int index, float keep, float noise_var) {
  mean_[index] *= keep;
  Column& column = cov_[index];
  for (int row = 0; row < size_; ++row) {
    // Correlations that only ever fade would end as subnormal numbers, which are slow.
    column[row] = std::abs(column[row]) < 1e-18F ? 0 : column[row] * keep;
  }
  column[index] = column[index] * keep + noise_var;
  mirror_column(index);
}

Belief::Projection Belief::project(std::span<const Term> jacobian) const {
  Projection projection;
  for (const auto [index, slope] : jacobian) {
#pragma GCC unroll 4
    for (int row = 0; row < size_; ++row) {
      projection.cross[row] += slope * cov_[index][row];
    }
  }
  for (const auto [index, slope] : jacobian) {
    projection.variance += slope * projection.cross[index];
  }
  return projection;
}

void Belief::correct(const Projection& projection, float innovation, float noise_var) {
  // Splitting the division between both factors makes entries (i, j) and (j, i) round alike.
  const float inverse_sigma = 1 / std::sqrt(projection.variance + noise_var);
  Column factor{};
  for (int row = 0; row < size_; ++row) {
    factor[row] = projection.cross[row] * inverse_sigma;
    mean_[row] += factor[row] * (innovation * inverse_sigma);
  }
  for (int column = 0; column < size_; ++column) {
    const float weight = factor[column];
    if (weight == 0) {
      continue;  // An unused bias slot.
    }
#pragma GCC unroll 4
    for (int row = 0; row < size_; ++row) {
      cov_[column][row] -= factor[row] * weight;
    }
  }
}

void Belief::observe(int index, float value, float noise_var) {
  correct({cov_[index], variance(index)}, value - mean_[index], noise_var);
}

bool Belief::sound() const {
  for (int index = 0; index < size_; ++index) {
    if (!(std::abs(mean_[index]) < 1e9F && variance(index) >= 0 && variance(index) < 1e18F)) {
      return false;
    }
  }
  return true;
}

void Belief::mirror_column(int index) {
  for (int column = 0; column < size_; ++column) {
    cov_[column][index] = cov_[index][column];
  }
}

}  // namespace rangerig::fusion
