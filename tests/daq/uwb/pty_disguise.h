#pragma once

namespace rangerig::testing {

/// While on, libserialport takes this program's pseudo-terminals for serial ports.
void disguise_pseudo_terminals(bool on);

}  // namespace rangerig::testing
