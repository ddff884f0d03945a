#pragma once

#include "fusion/offline/graph.h"

/// From a window to a graph and a first guess.
namespace rangerig::fusion::offline {

/// The graph of the ranges alone. `prior` gets what is believed of its constants beforehand, given
/// what `earlier` windows found.
[[nodiscard]] Graph range_graph(const Window& window, const Options& options,
                                const Constants& earlier, Constants& prior);

/// The first pass's track. Empty if it had none.
[[nodiscard]] std::vector<Knot> seed_knots(const Window& window);

/// The share of a drift that outlasts a link. Multipath changes with place more than with time.
[[nodiscard]] double drift_keep(const Options& options, const Vector& velocity_w_mps);

/// Widens the noise of all ranges if their residuals about `trajectory` show more than was stated,
/// and trusts each anchor less while its own are rougher than usual.
void adapt_noise(Graph& graph, const Trajectory& trajectory);

/// One round of variance component estimation: the levels of the IMU's noise and of each drift that
/// `solution` bears out. Those in the options count as some evidence too.
[[nodiscard]] NoiseLevels learnt_noise(const Graph& graph, const Solution& solution);

/// Adds the IMU to the graph, and attitudes to the trajectory. False if there is none to use.
bool add_imu(const Window& window, Graph& graph, Trajectory& trajectory);

}  // namespace rangerig::fusion::offline
