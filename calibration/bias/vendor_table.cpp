#include "calibration/bias/vendor_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "calibration/bias/ranks.h"
#include "db/base/error.h"
#include "db/base/statistics.h"

namespace rangerig::calibration {
namespace {

/// From -61 dBm down in steps of 2 dB: 500 MHz wide at PRF 16 and 64 MHz, then 900 MHz likewise.
constexpr std::array<std::array<int, 18>, 4> kVendorBiasMm{{
    {-198, -187, -179, -163, -143, -127, -109, -84, -59, -31, 0, 36, 65, 84, 97, 106, 110, 112},
    {-110, -105, -100, -93, -82, -69, -51, -27, 0, 21, 35, 42, 49, 62, 71, 76, 81, 86},
    {-274, -244, -210, -176, -138, -94, -50, 0, 42, 96, 158, 210, 254, 294, 320, 338, 356, 394},
    {-294, -266, -234, -198, -150, -100, -58, 0, 48, 90, 126, 152, 174, 196, 232, 244, 264, 284},
}};

constexpr double kVendorGrossM = 3;

}  // namespace

VendorTable::VendorTable(std::int64_t channel, std::int64_t prf_mhz)
    : wide_(channel == 4 || channel == 7), fast_prf_(prf_mhz == 64) {
  const std::map<std::int64_t, double> carriers_mhz{{1, 3494.4}, {2, 3993.6}, {3, 4492.8},
                                                    {4, 3993.6}, {5, 6489.6}, {7, 6489.6}};
  if (!carriers_mhz.contains(channel)) {
    throw db::InputError("--channel must be 1, 2, 3, 4, 5 or 7.");
  }
  if (prf_mhz != 16 && prf_mhz != 64) {
    throw db::InputError("--prf must be 16 or 64.");
  }
  carrier_mhz_ = carriers_mhz.at(channel);
}

double VendorTable::bias_at_level_m(double level_dbm) const {
  if (std::isnan(level_dbm)) {
    return db::kAbsent;
  }
  const auto& column_mm = kVendorBiasMm[2 * int{wide_} + int{fast_prf_}];
  const double place = std::clamp((-61 - level_dbm) / 2, 0.0, 17.0);
  const int row = std::min(static_cast<int>(place), 16);
  return (column_mm[row] + (place - row) * (column_mm[row + 1] - column_mm[row])) / 1000;
}

double VendorTable::bias_at_distance_m(double distance_m) const {
  const double sent_dbm = -41.3 + 10 * std::log10(wide_ ? 900 : 500);
  const double loss_db = 20 * std::log10(std::max(distance_m, 0.01) * carrier_mhz_) - 27.55;
  return bias_at_level_m(sent_dbm - loss_db);
}

RangeErrors vendor_errors(const Dataset& dataset, const Folds& folds, const Model& base,
                          const VendorTable& table) {
  const Corrector correct(base, dataset.devices);
  std::vector<double> errors_m;
  errors_m.reserve(dataset.rows.size());
  for (const Observation& row : dataset.rows) {
    errors_m.push_back(row.range_m - correct.delay_m(row.tag) - correct.delay_m(row.anchor) -
                       table.bias_at_distance_m(row.true_m) - row.true_m);
  }
  db::Moments signed_m;
  db::Moments sizes_m;
  db::Quantiles size_ranks_m;
  for (int fold = 0; fold < folds.count; ++fold) {
    std::vector<double> others_m;
    for (std::size_t at = 0; at < errors_m.size(); ++at) {
      if (folds.of_row[at] != fold && std::isfinite(errors_m[at])) {
        others_m.push_back(errors_m[at]);
      }
    }
    const double offset_m = quantile_of(others_m, 0.5);
    for (std::size_t at = 0; at < errors_m.size(); ++at) {
      const double error_m = errors_m[at] - offset_m;
      if (folds.of_row[at] == fold && std::abs(error_m) <= kVendorGrossM) {
        signed_m.add(error_m);
        sizes_m.add(std::abs(error_m));
        size_ranks_m.add(std::abs(error_m));
      }
    }
  }
  return {signed_m.rms(), sizes_m.mean(), size_ranks_m.median(), signed_m.mean()};
}

}  // namespace rangerig::calibration
