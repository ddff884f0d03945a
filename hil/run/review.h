#pragma once

#include "hil/score/score.h"

namespace rangerig::hil {

/// Throws an InputError for a run that had nothing to work on. Warns of one whose figures should
/// not be taken at face value, with what to do about it.
void review_run(const db::RunResult& run, const Score& score, const db::Warn& warn);

}  // namespace rangerig::hil
