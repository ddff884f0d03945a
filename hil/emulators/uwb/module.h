#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "db/records.h"

/// What a ranging module says and answers, with no thought of the wire.
namespace rangerig::hil {

struct SlotRange {
  int slot = 0;  ///< The anchor's number or address.
  double range_m = 0;
  db::Details details;

  /// In so many parts of a metre.
  [[nodiscard]] std::int64_t counts(double per_metre) const {
    return std::llround(range_m * per_metre);
  }

  [[nodiscard]] double detail_or(db::Detail detail, double fallback) const {
    return db::present(details[detail]) ? details[detail] : fallback;
  }
};

/// One round of ranging. Its ranges are of different anchors, and the module can express them.
struct Cycle {
  std::int64_t time_ns = 0;
  std::uint32_t clock_ms = 0;
  std::uint32_t number = 0;
  std::vector<SlotRange> ranges;

  [[nodiscard]] const SlotRange* find(int slot) const;

  /// A bit for each of the first 32 slots.
  [[nodiscard]] std::uint32_t mask() const;

  /// As SlotRange::counts.
  [[nodiscard]] std::int64_t counts_or(int slot, double per_metre, std::int64_t absent) const;
};

class Module {
 public:
  virtual ~Module() = default;

  /// What it sends unasked after this cycle.
  [[nodiscard]] virtual std::string measure(const Cycle& cycle) = 0;

  /// What it answers to these bytes.
  [[nodiscard]] virtual std::string receive(std::string_view /*bytes*/, std::int64_t /*now_ns*/) {
    return "";
  }
};

/// The position of each anchor in use, by slot; the origin where there is none.
using SlotSurvey = std::map<int, db::Vector3>;

/// One kind of module that speaks a protocol.
struct Dialect {
  std::string_view name;
  int slots = 0;
  std::size_t ranges_per_frame = 0;
  double least_range_m = 0;
  double most_range_m = 0;
  std::string (*anchor_id)(int slot) = nullptr;  ///< As the driver reports it.
  std::string_view tag_id;                       ///< Empty if the module does not say.
  std::unique_ptr<Module> (*make)(const SlotSurvey& survey) = nullptr;
};

/// For a module that only turns each cycle into a frame.
template <std::string (*Encode)(const Cycle&)>
std::unique_ptr<Module> make_streaming(const SlotSurvey& /*survey*/) {
  struct Streaming final : Module {
    std::string measure(const Cycle& cycle) override { return Encode(cycle); }
  };
  return std::make_unique<Streaming>();
}

/// "A0", "A1", ...
[[nodiscard]] std::string numbered_anchor(int slot);

/// Four hex digits; slot 0 is 0001.
[[nodiscard]] std::string pans_address(int slot);

/// The usual one first. Throws an InputError for an unknown protocol.
[[nodiscard]] std::vector<Dialect> dialects_of(std::string_view protocol);

}  // namespace rangerig::hil
