#pragma once

#include "hil/target/session.h"
#include "hil/target/target.h"

namespace rangerig::hil {

/// Greets the far end, and asks for its estimators; see `open_target`. With `trusts_cost` false,
/// what it says of its steps' cost is left out.
[[nodiscard]] std::unique_ptr<Target> make_linked_target(std::unique_ptr<Session> session,
                                                         const std::string& estimator,
                                                         bool required, bool trusts_cost);

}  // namespace rangerig::hil
