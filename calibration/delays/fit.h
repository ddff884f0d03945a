#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "calibration/delays/links.h"

namespace rangerig::calibration {

struct DelayOptions {
  std::map<std::string, double> fixed_m;  ///< Devices whose delay is known.

  /// The error of a link that more ranges do not average away: the tape, reflections, the antennas'
  /// patterns. Absent: estimated from the spare links, or assumed if there are under two.
  double link_sigma_m = db::kAbsent;
};

struct DeviceDelay {
  std::string id;
  Delay delay;
  double margin_m =
      db::kAbsent;     ///< Half the width of the 95 % interval; absent if not determined.
  bool fixed = false;  ///< By the options, or by the base.
};

struct LinkFit {
  Link link;
  double sum_m = 0;  ///< Of the two fitted delays.
  double sum_margin_m = 0;
};

/// Devices of which only the sums of one from each side are known.
struct OpenGroup {
  std::array<std::vector<std::string>, 2> sides;
  std::string remedy;  ///< The measurement that would settle it.
};

struct DelayFit {
  Model model;                       ///< The base with these delays.
  std::vector<DeviceDelay> devices;  ///< In the order of their ids.
  std::vector<LinkFit> links;
  std::vector<OpenGroup> open_groups;
  std::vector<Finding> findings;
  double link_sigma_m = 0;
  bool link_sigma_assumed = false;
  double spread_m = 0;  ///< Of the delays around the shared one, as the fit took it.
};

/// Fits one delay for each device to the rows with a true distance, in time linear in the rows.
///
/// A range shows only the sum of two delays, so single delays need a ring of an odd number of links
/// (a triangle will do), a fixed device, or one that the base has determined. Otherwise they are
/// the most alike that give the measured sums. Throws an InputError for data that no delays
/// explain.
[[nodiscard]] DelayFit fit_delays(const Dataset& dataset, const Model& base = {},
                                  const DelayOptions& options = {});

}  // namespace rangerig::calibration
