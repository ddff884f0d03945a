#include "db/radio/timestamps.h"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::db {
namespace {

constexpr double kShortCounterTicks = 0x1p32;
constexpr double kLongCounterTicks = 0x1p40;

/// The time from one stamp to a later one of the same radio.
///
/// Two stamps tell the width that matters. If both fit in 32 bits, the counter was either cut to
/// that, or is a long one that did not wrap between them: the short modulus is right for both.
double ticks_between(double earlier, double later) {
  const auto is_count = [](double stamp) {
    return stamp >= -kShortCounterTicks / 2 && stamp < kLongCounterTicks &&
           stamp == std::floor(stamp);
  };
  if (!is_count(earlier) || !is_count(later)) {
    return kAbsent;
  }
  const double size =
      std::max(earlier, later) < kShortCounterTicks ? kShortCounterTicks : kLongCounterTicks;
  return std::fmod(later - earlier + 2 * size, size);
}

}  // namespace

std::optional<Scheme> best_scheme(std::uint64_t detail_mask) {
  using enum Detail;
  const auto has = [&](std::initializer_list<Detail> details) {
    return std::ranges::all_of(details, [&](Detail detail) {
      return ((detail_mask >> static_cast<unsigned>(detail)) & 1U) != 0;
    });
  };
  if (!has({poll_tx, poll_rx, resp_tx, resp_rx})) {
    return std::nullopt;
  }
  if (has({final_tx, final_rx})) {
    return Scheme::double_sided;
  }
  if (has({resp2_tx, resp2_rx})) {
    return Scheme::responder_twice;
  }
  return has({skew_ppm}) ? Scheme::clock_corrected : Scheme::single_sided;
}

double flight_ticks(const Details& details, Scheme scheme) {
  using enum Detail;
  const auto span = [&](Detail from, Detail to) {
    const double ticks = ticks_between(details[from], details[to]);
    return ticks > 0 ? ticks : kAbsent;
  };
  const double round_a = span(poll_tx, resp_rx);
  const double reply_b = span(poll_rx, resp_tx);
  switch (scheme) {
    case Scheme::single_sided:
      return (round_a - reply_b) / 2;
    case Scheme::clock_corrected:
      return (round_a - reply_b * (1 - details[skew_ppm] * 1e-6)) / 2;
    case Scheme::responder_twice:
      return (round_a - reply_b * span(resp_rx, resp2_rx) / span(resp_tx, resp2_tx)) / 2;
    case Scheme::double_sided:
      break;
  }
  const double round_b = span(resp_tx, final_rx);
  const double reply_a = span(resp_rx, final_tx);
  // Ra Rb - Da Db, arranged so that no two products of 80 bits have to cancel.
  return ((round_a - reply_b) * round_b + (round_b - reply_a) * reply_b) /
         (round_a + round_b + reply_a + reply_b);
}

void TimestampOptions::set_scheme(std::string_view name) {
  const auto* found = std::ranges::find(kSchemeNames, name);
  if (found == kSchemeNames.end()) {
    throw InputError(fmt::format("{} is no ranging scheme. {}", in_quotes(name),
                                 suggestion(name, {kSchemeNames.begin(), kSchemeNames.end()})));
  }
  scheme = static_cast<Scheme>(found - kSchemeNames.begin());
}

void TimestampOptions::set_light(std::string_view medium) {
  if (medium != "air" && medium != "vacuum") {
    throw InputError(fmt::format("--light takes air or vacuum, not {}.", in_quotes(medium)));
  }
  light_mps = medium == "air" ? kLightInAirMps : kLightInVacuumMps;
}

double range_from_timestamps_m(const Details& details, const TimestampOptions& options) {
  const std::optional<Scheme> scheme =
      options.scheme ? options.scheme : best_scheme(details.mask());
  return scheme ? flight_ticks(details, *scheme) * kTickS * options.light_mps : kAbsent;
}

}  // namespace rangerig::db
