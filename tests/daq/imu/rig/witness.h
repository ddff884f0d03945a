#pragma once

#include <map>
#include <string>
#include <vector>

#include "daq/device.h"
#include "daq/time/clock.h"

namespace rangerig::testing {

inline constexpr std::int64_t kMsNs = 1'000'000;

/// A motion that tells the time: the rate's X and Y turn like a hand, once in two seconds. A
/// symmetric filter only delays it, so each sample bears the true instant that it describes.
[[nodiscard]] db::ImuSample clock_hand(std::int64_t time_ns);

/// Takes what a device hands over, and compares each stamp with the sample's clock hand.
class Witness final : public daq::Sink {
 public:
  void add(daq::Item item) override;

  void poll_for(daq::Device& device, const daq::Clock& clock, std::int64_t span_ns);

  /// The messages of one kind of event, a line each.
  [[nodiscard]] std::string messages(const std::string& kind) const;

  /// Forgets the errors of the stamps so far.
  void judge_anew();

  double period_ns = 1e9 / 819.2;  ///< The true one, for counting losses.

  std::int64_t samples = 0;
  std::int64_t missing = 0;   ///< By the clock hand.
  std::int64_t reported = 0;  ///< By the gap events.
  std::int64_t disorder = 0;  ///< Repeated, not rising, stamped after arrival, or before a scale.
  std::int64_t beyond_1_ms = 0;
  std::int64_t worst_error_ns = 0;
  db::ImuCounts last;
  db::ImuScale scale;
  std::vector<db::Event> events;
  std::map<std::string, std::string> properties;

 private:
  void judge(const db::ImuCounts& counts);

  std::int64_t last_true_ns_ = 0;
};

/// The message of the db::SystemError that connecting throws; empty if it throws none.
[[nodiscard]] std::string connect_fault(daq::Device& device, daq::Sink& sink);

}  // namespace rangerig::testing
