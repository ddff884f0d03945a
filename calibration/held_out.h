#pragma once

#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include "calibration/model.h"

/// Judges a fit on ranges that it has not seen. Rows of one link resemble each other, so they are
/// never dealt out one by one.
namespace rangerig::calibration {

enum class Split : std::uint8_t {
  recording,  ///< Whole recordings, such as rooms.
  link,       ///< Whole pairs of devices.
  place,      ///< A link at one true distance, to half a metre.
  time,       ///< The first and the second half of each link.
};
[[nodiscard]] std::string_view name_of(Split split);

struct Folds {
  Split split = Split::time;
  int count = 0;            ///< Under 2 if the data cannot be split so.
  std::vector<int> of_row;  ///< For each row of the dataset.
};

/// At most `most` folds, each of whole groups.
[[nodiscard]] Folds make_folds(const Dataset& dataset, Split split, int most = 5);

/// The first of these splits that has at least three groups, or else the last.
[[nodiscard]] Folds first_usable_folds(const Dataset& dataset, const std::vector<Split>& splits,
                                       int most = 5);

struct RangeErrors {
  double rmse_m = db::kAbsent;
  double mean_absolute_m = db::kAbsent;
  double median_absolute_m = db::kAbsent;
  double mean_m = db::kAbsent;
  std::vector<double> percentiles_m;  ///< Of the signed error, at 1, 2, ... 99 %.
};

struct HeldOut {
  Split split = Split::time;
  int folds = 0;
  std::int64_t rows = 0;  ///< 0 if nothing could be held out.

  /// Rows that stay over 3 m wrong, before and after: corrupt exchanges, left out of both figures.
  std::int64_t gross_rows = 0;
  RangeErrors before;
  RangeErrors after;

  [[nodiscard]] bool helps() const { return after.mean_absolute_m < 0.99 * before.mean_absolute_m; }
};

/// Whether a row that stays over 3 m wrong is a corrupt exchange, or an error like any other.
enum class Gross : std::uint8_t { left_out, counted };

using Train = std::function<Model(const Dataset& training)>;
using Inspect = std::function<void(const Observation& row, const fusion::Corrected& corrected)>;

/// Trains on all folds but one, in turn, and corrects that one. "Before" is with `base`. A fold for
/// which `train` throws an InputError is left out. `inspect` sees each held-out row.
[[nodiscard]] HeldOut hold_out(const Dataset& dataset, const Folds& folds, const Model& base,
                               const Train& train, const Inspect& inspect = {},
                               Gross gross = Gross::left_out);

}  // namespace rangerig::calibration
