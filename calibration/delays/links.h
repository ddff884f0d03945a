#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "calibration/model.h"

namespace rangerig::calibration {

/// All the ranges between two devices, in either direction, as one measurement of the sum of their
/// delays.
struct Link {
  enum class Use : std::uint8_t { fitted, suspect, disagrees, swapped, scattered };

  std::uint32_t a = 0;  ///< Into the dataset's devices, as is `b`.
  std::uint32_t b = 0;
  std::int64_t rows = 0;
  std::int64_t wild_rows = 0;
  double offset_m = 0;          ///< By how much they read long.
  double offset_var_m2 = 0;     ///< From their scatter alone.
  double true_m = db::kAbsent;  ///< Absent if it was not the same throughout.
  Use use = Use::fitted;

  /// A suspect is one of several links that contradict each other, and stays in the fit.
  [[nodiscard]] bool counts() const { return use <= Use::suspect; }
};

/// Something that the user should know. `kind` is for scripts.
struct Finding {
  std::string kind;
  std::string message;
};

/// The links of the rows with a true distance, after the base's corrections other than its delays.
/// Rows labelled as blocked are left out, unless a device has no others.
[[nodiscard]] std::vector<Link> summarise_links(const Dataset& dataset, const Model& base,
                                                std::vector<Finding>& findings);

/// "A-B"
[[nodiscard]] std::string link_name(const Link& link, const std::vector<std::string>& devices);

/// Of an even count, the mean of the middle two. `values` must not be empty.
[[nodiscard]] double middle_of(std::vector<double> values);

}  // namespace rangerig::calibration
