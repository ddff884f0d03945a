#pragma once

#include "fusion/offline/constants.h"
#include "hil/target/target.h"

namespace rangerig::hil {

/// The estimator looks ahead, so it runs only on the host, and never against the clock.
[[nodiscard]] bool is_offline(std::string_view estimator);

/// Throws an InputError if `estimator` is offline. `what` is the option that it cannot serve.
void refuse_if_offline(std::string_view estimator, std::string_view what);

/// Runs `smoother`. `found`, if given, gets the constants that it determined, at `finish`.
[[nodiscard]] std::unique_ptr<Target> make_offline_target(
    fusion::offline::Constants* found = nullptr);

}  // namespace rangerig::hil
