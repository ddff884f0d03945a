#pragma once

#include <set>
#include <string>

#include "db/base/statistics.h"
#include "db/formats/table/reader.h"
#include "db/recording.h"

/// Catches files that parse but cannot mean what they say, mostly because of a unit.
namespace rangerig::db {

struct Spread {
  void add(const Vector3& position_m);
  [[nodiscard]] double size_m() const;  ///< The diagonal of their box in the plan.

  Moments x;
  Moments y;
  Moments z;
};

struct ImuEvidence {
  void add(const ImuSample& sample);

  Quantiles force_mps2;
  Quantiles rate_radps;
  Moments time_s;
};

struct RangeEvidence {
  void add(const Range& range);

  Quantiles range_m;
  Moments time_s;
};

struct TruthEvidence {
  void add(const TruthSample& sample, const TableReader& row);

  Vector3 previous_m{};
  std::string first_dropout;  ///< Where it jumps to the origin, as a tracker that lost its target.
};

/// Throws an InputError that names the cause and the option that settles it. What the user has
/// stated, by a unit or by `as_is`, is believed and only warned of.
class Plausibility {
 public:
  Plausibility(bool as_is, const Warn& warn) : as_is_(as_is), warn_(warn) {}

  void check_imu(const ImuEvidence& evidence, const TableReader& reader, const std::string& file);
  void check_ranges(const RangeEvidence& evidence, const TableReader& reader,
                    const std::string& file);
  void check_truth(const TruthEvidence& evidence);

  /// Remembers whether the file gave its unit of length.
  void note_units(Table table, const TableReader& reader);

  /// Whether the parts fit each other, wherever one of them is among the `fresh` tables.
  void check_whole(const Store& store, const Recording& recording,
                   const std::set<Table>& fresh) const;

 private:
  void object(bool stated, const std::string& problem, const std::string& remedy) const;
  void check_range_scale(double usual_m, const Spread& anchors) const;
  void check_position_scale(Table table, const Spread& spread, const Spread& anchors,
                            double usual_m) const;
  void check_stray_times(const Recording& recording) const;
  void check_scale(const Recording& recording, const std::set<Table>& fresh) const;
  void check_overlap(Table table, const Extent& extent, const Extent& ranges) const;
  void check_positions(const Store& store, const Recording& recording) const;

  bool as_is_;
  const Warn& warn_;
  std::set<Table> stated_lengths_;  ///< The tables whose unit of length was given.
};

}  // namespace rangerig::db
