#pragma once

#include <cstdint>

#include "db/store/store.h"
#include "hil/sim/scenario.h"

namespace rangerig::hil {

/// Stores the scenario as a recording with its truth, whole or not at all. The same scenario and
/// seed give the same recording.
db::Entry simulate(db::Store& store, const db::NewEntry& wanted, const Scenario& scenario,
                   std::int64_t seed, const db::Warn& warn, const db::Progress& progress = {});

}  // namespace rangerig::hil
