#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <variant>
#include <vector>

#include "db/recording.h"
#include "hil/faults/fault.h"
#include "hil/run/feed.h"
#include "hil/sim/random.h"

namespace rangerig::hil {

/// Stands between a recording's samples, which come in time order, and the feed.
class FaultInjector {
 public:
  /// Throws an InputError for a fault that names no device of the recording.
  FaultInjector(const std::vector<Fault>& faults, std::int64_t seed, const db::Recording& recording,
                Feed& feed);

  void add(const db::PeerPosition& position);
  void add(db::ImuSample sample);
  void add(const db::Range& range);

  /// Delivers what is still delayed. Throws an InputError if a fault met no sample, since a run
  /// must not seem to have withstood it.
  void finish();

 private:
  struct MisplacedRange {
    db::Range range;
    db::Vector3 survey_error_m{};
  };
  using Sample = std::variant<db::PeerPosition, db::ImuSample, MisplacedRange>;

  struct Active {
    Fault fault;
    Random random;
    std::optional<db::DeviceNumber> anchor;
    std::map<db::DeviceNumber, double> last_range_m;
    bool met_a_sample = false;
  };

  /// Each is false if the sample is lost.
  static bool spoil(Active& active, db::ImuSample& sample);
  static bool spoil(Active& active, db::DeviceNumber far_end, MisplacedRange& fed);
  static void mistime(Active& active, std::int64_t& stamp_ns, std::int64_t& delivery_ns);

  void pass(Sample sample, std::int64_t recorded_ns, std::int64_t delivery_ns);
  void deliver_until(std::int64_t time_ns);
  void deliver(const Sample& sample, std::int64_t delivery_ns);

  std::vector<Active> faults_;
  Feed* feed_;
  db::Extent extent_;
  std::int64_t longest_lead_ns_ = 0;  ///< By which a clock that is early lets samples overtake.
  std::multimap<std::int64_t, Sample> delayed_;
};

}  // namespace rangerig::hil
