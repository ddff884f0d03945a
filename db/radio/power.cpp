#include "db/radio/power.h"

namespace rangerig::db {
namespace {

double level_dbm(double energy, double preamble_symbols, Prf prf) {
  if (energy > 0 && preamble_symbols > 0) {
    return 10 * std::log10(energy / (preamble_symbols * preamble_symbols)) -
           (prf == Prf::mhz64 ? 121.74 : 113.77);
  }
  return kAbsent;
}

}  // namespace

double first_path_power_dbm(const Details& details, Prf prf) {
  double energy = 0;
  for (const Detail amplitude : {Detail::fp_amp1, Detail::fp_amp2, Detail::fp_amp3}) {
    energy += details[amplitude] * details[amplitude];
  }
  return level_dbm(energy, details[Detail::rxpacc], prf);
}

double received_power_dbm(const Details& details, Prf prf) {
  return level_dbm(details[Detail::cir_pwr] * 0x1p17, details[Detail::rxpacc], prf);
}

void fill_in_powers(Details& details, Prf prf) {
  if (!present(details[Detail::fp_power])) {
    details.set(Detail::fp_power, first_path_power_dbm(details, prf));
  }
  if (!present(details[Detail::rx_power])) {
    details.set(Detail::rx_power, received_power_dbm(details, prf));
  }
}

}  // namespace rangerig::db
