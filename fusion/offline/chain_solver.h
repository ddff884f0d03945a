#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace rangerig::fusion::offline {

/// One row of a Jacobian over a front: this knot's unknowns, the next knot's, then the shared ones.
struct SparseRow {
  static constexpr int kCapacity = 40;

  /// Columns must come in rising order.
  void add(int column, double value) {
    columns[count] = column;
    values[count++] = value;
  }

  int count = 0;
  std::array<int, kCapacity> columns;
  std::array<double, kCapacity> values;
};

/// The joint covariance of a front's unknowns.
struct FrontCovariance {
  [[nodiscard]] double at(int row, int column) const { return values[row * size + column]; }
  [[nodiscard]] double between(const SparseRow& a, const SparseRow& b) const;

  int size = 0;
  std::vector<double> values;
};

/// Linear least squares over a chain of knots and some unknowns that all of them share. Each knot
/// is eliminated as soon as its rows are in, so the time is linear in the chain's length.
class ChainSolver {
 public:
  ChainSolver(int knots, int knot_size, int shared_size);

  /// Starts at the first link, which joins knots 0 and 1.
  void begin();

  /// Adds weight × (row · step − residual)² to the cost.
  void add(const SparseRow& row, double residual, double weight);

  /// Adds a Gaussian over the shared unknowns' step, with its information matrix by rows.
  void add_shared(std::span<const double> information, std::span<const double> mean);

  /// Moves on to the next link.
  void next();

  /// After `next` for the last link: each knot's step, then the shared one. Empty if the rows leave
  /// something undetermined.
  [[nodiscard]] std::vector<double> solve();

  /// After `solve`: visits each link, from the last to the first.
  void covariances(const std::function<void(int link, const FrontCovariance&)>& visit) const;

 private:
  void eliminate(int first, int count, double* rows);
  [[nodiscard]] const double* rows_of(int knot) const;

  int knots_;
  int knot_size_;
  int size_;    ///< Of a front.
  int stride_;  ///< One more, for the right-hand side.
  int link_ = 0;
  bool definite_ = true;
  std::vector<double> front_;  ///< Its upper triangle.

  /// The rows of U in Uᵀ D U, with 1 / D on the diagonal. The last knot's and the shared ones keep
  /// their places in the last front.
  std::vector<double> factor_;
};

}  // namespace rangerig::fusion::offline
