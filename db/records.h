#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

/// What a store holds. Values are SI, in the survey's frame (right-handed, z up) or the IMU's axes.
namespace rangerig::db {

using Vector3 = std::array<double, 3>;

/// A value that was not measured.
inline constexpr double kAbsent = std::numeric_limits<double>::quiet_NaN();
[[nodiscard]] inline bool present(double value) { return !std::isnan(value); }

/// The time of a record that has none. It sorts after every real time.
inline constexpr std::int64_t kNoTime = std::numeric_limits<std::int64_t>::max();

/// Times lie within this of zero (146 years), so that the difference of any two fits.
inline constexpr std::int64_t kLatestTimeNs = (std::int64_t{1} << 62) - 1;

inline constexpr std::int64_t kSecondNs = 1'000'000'000;
[[nodiscard]] inline double to_seconds(std::int64_t span_ns) {
  return static_cast<double>(span_ns) / 1e9;
}
[[nodiscard]] inline std::int64_t to_nanoseconds(double span_s) {
  return std::llround(span_s * 1e9);
}

inline constexpr double kGravityMps2 = 9.80665;

/// Stands for a device's id, which is text, within one recording.
using DeviceNumber = std::uint16_t;
inline constexpr std::size_t kMostDevices = 1024;

struct ImuSample {
  std::int64_t time_ns = 0;
  Vector3 rate_radps{};
  Vector3 specific_force_mps2{};
  double temperature_c = kAbsent;
};

/// An IMU sample as the part gave it.
struct ImuCounts {
  std::int64_t time_ns = 0;     ///< When it was measured.
  std::int64_t arrival_ns = 0;  ///< When the host read it.
  std::array<std::int16_t, 3> rate{};
  std::array<std::int16_t, 3> specific_force{};
  std::int16_t temperature = 0;
  std::uint16_t status = 0;
};

/// What one count is worth.
struct ImuScale {
  double rate_radps = kAbsent;
  double specific_force_mps2 = kAbsent;
  double temperature_c = kAbsent;
  double temperature_at_zero_c = kAbsent;
};

/// What may come with a range. Stores keep these numbers: add to the end only.
enum class Detail : std::uint8_t {
  true_range,
  nlos,
  rx_power,
  fp_power,
  rx_power2,
  fp_power2,
  rx_power3,
  fp_power3,
  fp_amp1,
  fp_amp2,
  fp_amp3,
  rxpacc,
  cir_pwr,
  std_noise,
  max_noise,
  fp_index,
  skew_ppm,
  skew2_ppm,
  poll_tx,
  poll_rx,
  resp_tx,
  resp_rx,
  final_tx,
  final_rx,
  resp2_tx,
  resp2_rx,
  tag_delay,
  anchor_delay,
  sequence,
  quality,
  device_clock_ns,
  arrival_lag_ns,
};

/// Each detail's column, in files and in the store.
inline constexpr std::array<std::string_view, 32> kDetailNames{
    "true_range",      "nlos",          "rx_power",  "fp_power",     "rx_power2", "fp_power2",
    "rx_power3",       "fp_power3",     "fp_amp1",   "fp_amp2",      "fp_amp3",   "rxpacc",
    "cir_pwr",         "std_noise",     "max_noise", "fp_index",     "skew_ppm",  "skew2_ppm",
    "poll_tx",         "poll_rx",       "resp_tx",   "resp_rx",      "final_tx",  "final_rx",
    "resp2_tx",        "resp2_rx",      "tag_delay", "anchor_delay", "sequence",  "quality",
    "device_clock_ns", "arrival_lag_ns"};
static_assert(static_cast<std::size_t>(Detail::arrival_lag_ns) + 1 == kDetailNames.size());

/// The details of one range. Doubles hold a radio's 40-bit ticks exactly.
class Details {
 public:
  [[nodiscard]] double operator[](Detail detail) const {
    const auto index = static_cast<std::size_t>(detail);
    return ((mask_ >> index) & 1U) != 0 ? values_[index] : kAbsent;
  }

  void set(Detail detail, double value) {
    const auto index = static_cast<std::size_t>(detail);
    const std::uint64_t bit = std::uint64_t{1} << index;
    values_[index] = value;
    mask_ = present(value) ? mask_ | bit : mask_ & ~bit;
  }

  /// One bit for each detail that is present.
  [[nodiscard]] std::uint64_t mask() const { return mask_; }

 private:
  std::array<double, kDetailNames.size()> values_{};
  std::uint64_t mask_ = 0;
};

/// Calls `visit(Detail)` for each bit of `mask`, in order.
template <class Visit>
void for_each_detail(std::uint64_t mask, Visit visit) {
  for (std::uint8_t index = 0; mask != 0; ++index, mask >>= 1U) {
    if ((mask & 1U) != 0) {
      visit(static_cast<Detail>(index));
    }
  }
}

[[nodiscard]] inline std::string_view name_of(Detail detail) {
  return kDetailNames[static_cast<std::size_t>(detail)];
}

/// Between two devices, as the module gave it: it may be wild, negative or repeated.
struct Range {
  std::int64_t time_ns = kNoTime;
  DeviceNumber tag = 0;
  DeviceNumber anchor = 0;
  double range_m = 0;
  Details details;
};

/// Where an anchor that moves was at one instant.
struct PeerPosition {
  std::int64_t time_ns = 0;
  DeviceNumber peer = 0;
  Vector3 position_m{0, 0, kAbsent};
  double sigma_m = kAbsent;
};

/// Where the tracked antenna really was.
struct TruthSample {
  std::int64_t time_ns = 0;
  Vector3 position_m{0, 0, kAbsent};
  Vector3 velocity_mps{kAbsent, kAbsent, kAbsent};
};

/// Bytes from a serial port, at the time of their arrival.
struct SerialChunk {
  std::int64_t time_ns = 0;
  std::string bytes;
};

struct Anchor {
  std::string id;
  Vector3 position_m{0, 0, kAbsent};
  double sigma_m = kAbsent;
};

/// A tape-measured point of the course, with the time when it was passed if that is known.
struct TrackPoint {
  double x_m = 0;
  double y_m = 0;
  std::string label;
  std::int64_t time_ns = kNoTime;
};

/// "At the next point of the course now", or at the point with this label.
struct Mark {
  std::int64_t time_ns = 0;
  std::string label;
};

/// Something that happened to a recording: a gap, a fault, a row that could not be read.
struct Event {
  std::int64_t time_ns = kNoTime;
  std::int64_t end_ns = kNoTime;
  std::string kind;
  std::string source;
  std::int64_t lost_samples = 0;
  std::string message;
};

/// An estimator's answer for the antenna at one instant.
struct Estimate {
  std::int64_t time_ns = 0;
  Vector3 position_m{};
  Vector3 velocity_mps{};
  std::array<double, 4> q_wb{kAbsent, kAbsent, kAbsent, kAbsent};  ///< w, x, y, z.
  std::array<double, 6> position_cov_m2{};                         ///< xx, xy, xz, yy, yz, zz.
  Vector3 velocity_var_m2ps2{};
  std::uint8_t height = 0;  ///< Into kHeightNames.
};
inline constexpr std::array<std::string_view, 3> kHeightNames{"unobservable", "estimated", "given"};

/// What an estimator made of one range.
struct Update {
  std::int64_t time_ns = 0;
  DeviceNumber anchor = 0;  ///< The far end, numbered as in the run's recording.
  double range_m = 0;
  double innovation_m = kAbsent;  ///< Measured minus predicted.
  double innovation_var_m2 = kAbsent;
  double weight = 0;
  std::uint8_t outcome = 0;  ///< Into kOutcomeNames.
};
inline constexpr std::array<std::string_view, 7> kOutcomeNames{
    "fused", "gated", "starting", "repeated", "unknown_anchor", "too_old", "invalid"};

}  // namespace rangerig::db
