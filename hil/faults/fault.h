#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace rangerig::hil {

/// Something that goes wrong between a recording and the estimator; see docs/reference/faults.md.
struct Fault {
  enum class Kind : std::uint8_t {
    drop,
    nlos,
    outliers,
    stuck,
    moved,
    imu_gap,
    imu_bias,
    imu_saturation,
    clock,
    late,
    reorder
  };

  Kind kind = Kind::drop;
  bool hits_imu = false;
  bool hits_ranges = false;
  std::string anchor;  ///< Empty: all.

  /// From the recording's first sample. `to_ns` is db::kNoTime for a fault that never ends.
  std::int64_t from_ns = 0;
  std::int64_t to_ns = 0;
  std::int64_t every_ns = 0;  ///< 0: it happens once.

  std::map<std::string, double, std::less<>> sizes;
  std::string text;  ///< With every default written out, so that it repeats in any version.

  [[nodiscard]] double size(std::string_view key) const { return sizes.find(key)->second; }
  [[nodiscard]] bool acts_at(std::int64_t elapsed_ns) const;

  /// The first end of it after `elapsed_ns`; db::kNoTime if there is none.
  [[nodiscard]] std::int64_t next_end_ns(std::int64_t elapsed_ns) const;
};

/// From KIND[:KEY=VALUE,...]. Throws an InputError that says what is wrong.
[[nodiscard]] Fault parse_fault(std::string_view text);
[[nodiscard]] std::vector<Fault> parse_faults(const std::vector<std::string>& texts);

[[nodiscard]] std::vector<std::string> fault_kinds();

/// As a run keeps them: an array of their texts.
[[nodiscard]] std::string faults_to_json(const std::vector<Fault>& faults);
[[nodiscard]] std::vector<Fault> faults_from_json(const std::string& json);

}  // namespace rangerig::hil
