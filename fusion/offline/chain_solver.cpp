#include "fusion/offline/chain_solver.h"

#include <algorithm>
#include <cmath>

namespace rangerig::fusion::offline {
namespace {

void subtract_scaled(double* __restrict to, const double* __restrict from, double scale,
                     int count) {
  for (int i = 0; i < count; ++i) {
    to[i] -= scale * from[i];
  }
}

/// Takahashi's recursion: an unknown's covariance follows from that of those eliminated after it.
void extend_covariance(FrontCovariance& covariance, int index, const double* row) {
  const int size = covariance.size;
  double* own = &covariance.values[static_cast<std::size_t>(index) * size];
  std::fill(own + index, own + size, 0.0);
  for (int later = index + 1; later < size; ++later) {
    subtract_scaled(own + index + 1, &covariance.values[later * size + index + 1], row[later],
                    size - index - 1);
  }
  own[index] = row[index];
  for (int later = index + 1; later < size; ++later) {
    own[index] -= row[later] * own[later];
    covariance.values[later * size + index] = own[later];
  }
}

}  // namespace

double FrontCovariance::between(const SparseRow& a, const SparseRow& b) const {
  double sum = 0;
  for (int i = 0; i < a.count; ++i) {
    double inner = 0;
    for (int j = 0; j < b.count; ++j) {
      inner += at(a.columns[i], b.columns[j]) * b.values[j];
    }
    sum += a.values[i] * inner;
  }
  return sum;
}

ChainSolver::ChainSolver(int knots, int knot_size, int shared_size)
    : knots_(knots),
      knot_size_(knot_size),
      size_(2 * knot_size + shared_size),
      stride_(size_ + 1),
      front_(static_cast<std::size_t>(size_) * stride_),
      factor_((static_cast<std::size_t>(knots) * knot_size + shared_size) * stride_) {}

void ChainSolver::begin() {
  std::ranges::fill(front_, 0.0);
  link_ = 0;
  definite_ = true;
}

void ChainSolver::add(const SparseRow& row, double residual, double weight) {
  for (int i = 0; i < row.count; ++i) {
    double* line = &front_[static_cast<std::size_t>(row.columns[i]) * stride_];
    const double scaled = weight * row.values[i];
    for (int j = i; j < row.count; ++j) {
      line[row.columns[j]] += scaled * row.values[j];
    }
    line[size_] += scaled * residual;
  }
}

void ChainSolver::add_shared(std::span<const double> information, std::span<const double> mean) {
  const int first = 2 * knot_size_;
  const int count = size_ - first;
  for (int i = 0; i < count; ++i) {
    double* line = &front_[(first + i) * stride_ + first];
    for (int j = 0; j < count; ++j) {
      line[j] += j >= i ? information[i * count + j] : 0;
      line[count] += information[i * count + j] * mean[j];
    }
  }
}

void ChainSolver::eliminate(int first, int count, double* rows) {
  for (int i = first; i < first + count; ++i, rows += stride_) {
    const double* line = &front_[static_cast<std::size_t>(i) * stride_];
    definite_ = definite_ && line[i] > 0;
    const double inverse = 1 / line[i];
    rows[i] = inverse;
    for (int j = i + 1; j < stride_; ++j) {
      rows[j] = line[j] * inverse;
    }
    for (int j = i + 1; j < size_; ++j) {
      if (rows[j] != 0) {
        subtract_scaled(&front_[j * stride_ + j], line + j, rows[j], stride_ - j);
      }
    }
  }
}

const double* ChainSolver::rows_of(int knot) const {
  return &factor_[static_cast<std::size_t>(knot) * knot_size_ * stride_];
}

void ChainSolver::next() {
  const int n = knot_size_;
  eliminate(0, n, &factor_[static_cast<std::size_t>(link_) * n * stride_]);
  if (++link_ == knots_ - 1) {
    return;
  }
  for (int i = 0; i < n; ++i) {
    double* to = &front_[static_cast<std::size_t>(i) * stride_];
    double* from = &front_[static_cast<std::size_t>(n + i) * stride_];
    std::copy_n(from + n, n, to);
    std::fill_n(to + n, n, 0.0);
    std::copy(from + n + n, from + stride_, to + n + n);
    std::fill_n(from, stride_, 0.0);
  }
}

std::vector<double> ChainSolver::solve() {
  const int n = knot_size_;
  eliminate(n, size_ - n, &factor_[static_cast<std::size_t>(knots_ - 1) * n * stride_]);
  std::vector<double> step(factor_.size() / stride_);
  std::vector<double> local(size_);
  const auto substitute = [&](int index, const double* row) {
    double value = row[size_];
    for (int later = index + 1; later < size_; ++later) {
      value -= row[later] * local[later];
    }
    local[index] = value;
  };
  for (int i = size_ - 1; i >= n; --i) {
    substitute(i, rows_of(knots_ - 1) + static_cast<std::ptrdiff_t>(i - n) * stride_);
  }
  std::copy(local.begin() + n, local.end(), step.end() - (size_ - n));
  for (int knot = knots_ - 2; knot >= 0; --knot) {
    for (int i = n - 1; i >= 0; --i) {
      substitute(i, rows_of(knot) + static_cast<std::ptrdiff_t>(i) * stride_);
    }
    std::copy_n(local.begin(), n, step.begin() + static_cast<std::ptrdiff_t>(knot) * n);
    std::copy_n(local.begin(), n, local.begin() + n);
  }
  if (!definite_ || !std::ranges::all_of(step, [](double x) { return std::isfinite(x); })) {
    step.clear();
  }
  return step;
}

void ChainSolver::covariances(
    const std::function<void(int link, const FrontCovariance&)>& visit) const {
  const int n = knot_size_;
  FrontCovariance covariance{size_, std::vector<double>(static_cast<std::size_t>(size_) * size_)};
  for (int i = size_ - 1; i >= n; --i) {
    extend_covariance(covariance, i,
                      rows_of(knots_ - 1) + static_cast<std::ptrdiff_t>(i - n) * stride_);
  }
  for (int link = knots_ - 2; link >= 0; --link) {
    for (int i = n - 1; i >= 0; --i) {
      extend_covariance(covariance, i, rows_of(link) + static_cast<std::ptrdiff_t>(i) * stride_);
    }
    visit(link, covariance);
    for (int i = 0; i < n; ++i) {  // This knot becomes the next one.
      for (int j = 0; j < n; ++j) {
        covariance.values[(n + i) * size_ + n + j] = covariance.at(i, j);
      }
      for (int j = 2 * n; j < size_; ++j) {
        covariance.values[(n + i) * size_ + j] = covariance.at(i, j);
        covariance.values[j * size_ + n + i] = covariance.at(i, j);
      }
    }
  }
}

}  // namespace rangerig::fusion::offline
