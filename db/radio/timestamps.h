#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "db/records.h"

/// Two-way ranging on a DW1000's raw timestamps.
namespace rangerig::db {

inline constexpr double kTickS = 1 / (128 * 499.2e6);
inline constexpr double kLightInAirMps = 299'702'547;  ///< As in the vendor's code.
inline constexpr double kLightInVacuumMps = 299'792'458;

/// From the least to the most exact.
enum class Scheme : std::uint8_t {
  single_sided,     ///< Off by 15 cm for each ppm between the clocks and ms of reply time.
  clock_corrected,  ///< Single-sided, with `skew_ppm`: how much faster the responder's clock runs.
  responder_twice,  ///< A second response gives the ratio of the clocks.
  double_sided,     ///< Asymmetric: the two reply times may differ.
};
inline constexpr std::array<std::string_view, 4> kSchemeNames{"single-sided", "clock-corrected",
                                                              "responder-twice", "double-sided"};

/// The most exact scheme that the details of this mask allow, if they allow any.
[[nodiscard]] std::optional<Scheme> best_scheme(std::uint64_t detail_mask);

/// Absent if a stamp that the scheme needs is missing or is no count of 40 bits, or if no time
/// passes between the stamps. Counters may wrap, and may be cut to 32 bits, signed or not.
[[nodiscard]] double flight_ticks(const Details& details, Scheme scheme);

struct TimestampOptions {
  std::optional<Scheme> scheme;  ///< None: the best that the stamps allow.
  double light_mps = kLightInAirMps;

  /// Each takes an option's value, and throws an InputError that lists the right ones.
  void set_scheme(std::string_view name);
  void set_light(std::string_view medium);
};

/// With whatever antenna delays the stamps hold. Absent as for `flight_ticks`.
[[nodiscard]] double range_from_timestamps_m(const Details& details,
                                             const TimestampOptions& options = {});

}  // namespace rangerig::db
