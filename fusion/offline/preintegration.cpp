#include "fusion/offline/preintegration.h"

#include <algorithm>

namespace rangerig::fusion::offline {
namespace {

constexpr double kLongestImuGapS = 0.35;
constexpr std::int64_t kPartNs = kKnotPeriodNs / Preintegral::kParts;
constexpr double kPartS = kLinkS / Preintegral::kParts;

double span_s(std::int64_t from_ns, std::int64_t to_ns) {
  return 1e-9 * static_cast<double>(to_ns - from_ns);
}

/// With the reading midway through the piece; `a` and `b` are the same beyond the samples' ends.
void integrate_piece(Preintegral& sum, const ImuSample& a, const ImuSample& b, std::int64_t from_ns,
                     std::int64_t to_ns) {
  const double dt_s = span_s(from_ns, to_ns);
  const double gap_s = span_s(a.time_ns, b.time_ns);
  const double share = gap_s > 0 ? (span_s(a.time_ns, from_ns) + dt_s / 2) / gap_s : 0;
  const auto between = [&](Float3 ImuSample::*reading) -> Vector {
    return dt_s * ((1 - share) * widened(a.*reading) + share * widened(b.*reading));
  };
  const Vector turn_rad = between(&ImuSample::rate_b_radps);
  const Vector push_mps = between(&ImuSample::specific_force_b_mps2);
  const Vector gain_mps = sum.turn * (push_mps + 0.5 * turn_rad.cross(push_mps));
  sum.position_m += dt_s * (sum.velocity_mps + 0.5 * gain_mps);
  sum.velocity_mps += gain_mps;
  sum.turn *= rotation_by(turn_rad);
  sum.longest_gap_s =
      std::max({sum.longest_gap_s, gap_s, span_s(b.time_ns, to_ns), span_s(from_ns, a.time_ns)});
}

/// The slopes by the biases need less care than the sums, so they move once in each part.
void close_part(Preintegral& sum, int part) {
  const Preintegral::Detail& before = sum.details[part];
  sum.turn.normalize();
  const Vector turn_rad = turn_of(before.turn.conjugate() * sum.turn);
  const Matrix midway = (before.turn * rotation_by(turn_rad / 2)).toRotationMatrix();
  // Until the end, `turn_by_gyro_bias` is in the first knot's axes.
  const Matrix by_gyro = -cross_matrix(sum.velocity_mps - before.velocity_mps) *
                         (sum.turn_by_gyro_bias - 0.5 * kPartS * midway);
  sum.position_by_gyro_bias += kPartS * (sum.velocity_by_gyro_bias + 0.5 * by_gyro);
  sum.position_by_accel_bias += kPartS * (sum.velocity_by_accel_bias - 0.5 * kPartS * midway);
  sum.velocity_by_gyro_bias += by_gyro;
  sum.velocity_by_accel_bias -= kPartS * midway;
  sum.turn_by_gyro_bias -= kPartS * midway;
  sum.rates_radps[part] = turn_rad / kPartS;
  sum.details[part + 1] = {sum.turn, sum.position_m, sum.velocity_mps};
}

}  // namespace

std::optional<Preintegral> preintegrate(std::span<const ImuSample> samples, std::int64_t start_ns) {
  if (samples.empty()) {
    return std::nullopt;
  }
  Preintegral sum;
  std::size_t next =
      std::ranges::upper_bound(samples, start_ns, {}, &ImuSample::time_ns) - samples.begin();
  std::int64_t now_ns = start_ns;
  for (int part = 0; part < Preintegral::kParts; ++part) {
    for (const std::int64_t end_ns = now_ns + kPartNs; now_ns < end_ns;) {
      const bool more = next < samples.size();
      const std::int64_t to_ns = more ? std::min(end_ns, samples[next].time_ns) : end_ns;
      integrate_piece(sum, samples[next > 0 ? next - 1 : 0], samples[more ? next : next - 1],
                      now_ns, to_ns);
      now_ns = to_ns;
      next += more && samples[next].time_ns == now_ns ? 1 : 0;
    }
    close_part(sum, part);
  }
  if (sum.longest_gap_s > kLongestImuGapS) {
    return std::nullopt;
  }
  sum.turn_by_gyro_bias = sum.turn.conjugate().toRotationMatrix() * sum.turn_by_gyro_bias;
  for (int part = 0; part <= Preintegral::kParts; ++part) {
    const Hermite cubic(static_cast<double>(part) / Preintegral::kParts, kLinkS);
    Preintegral::Detail& detail = sum.details[part];
    detail.position_m -= cubic.value[2] * sum.position_m + cubic.value[3] * sum.velocity_mps;
    detail.velocity_mps -= cubic.slope[2] * sum.position_m + cubic.slope[3] * sum.velocity_mps;
  }
  return sum;
}

}  // namespace rangerig::fusion::offline
