#include "fusion/offline/chain_solver.h"

#include <gtest/gtest.h>

namespace rangerig::fusion::offline {
namespace {

SparseRow row_of(const std::vector<std::pair<int, double>>& terms) {
  SparseRow row;
  for (const auto& [column, value] : terms) {
    row.add(column, value);
  }
  return row;
}

// x0 = 1, each step is the shared s plus noise, and s = 2, all with unit variance. So x_k is
// 1 + 2k, with a variance of 1 + k + k², and a covariance of k with s.
TEST(ChainSolving, GivesTheMeanAndCovarianceOfARandomWalkWithDrift) {
  ChainSolver solver(5, 1, 1);
  solver.begin();
  solver.add(row_of({{0, 1}}), 1, 1);
  solver.add_shared(std::array{1.0}, std::array{2.0});
  for (int link = 0; link < 4; ++link) {
    solver.add(row_of({{0, -1}, {1, 1}, {2, -1}}), 0, 1);
    solver.next();
  }
  const std::vector<double> step = solver.solve();
  ASSERT_EQ(step.size(), 6U);
  int visits = 0;
  solver.covariances([&](int k, const FrontCovariance& covariance) {
    ++visits;
    EXPECT_NEAR(step[k], 1 + 2 * k, 1e-9);
    EXPECT_NEAR(covariance.at(0, 0), 1 + k + k * k, 1e-9);
    EXPECT_NEAR(covariance.at(0, 2), k, 1e-9);
  });
  EXPECT_EQ(visits, 4);
}

TEST(ChainSolving, GivesNothingIfAnUnknownIsFree) {
  ChainSolver solver(2, 1, 0);
  solver.begin();
  solver.add(row_of({{0, -1}, {1, 1}}), 1, 1);
  solver.next();
  EXPECT_TRUE(solver.solve().empty());
}

}  // namespace
}  // namespace rangerig::fusion::offline
