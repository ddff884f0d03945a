#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace rangerig::fusion::paper {

/// Finds where one round of ranging ends and the next begins, whether the far ends answer at once
/// or in turn. A round's ranges are one epoch.
class Rounds {
 public:
  /// The paper's `ekf` and `pf` have a measurement model of this many ranges.
  static constexpr int kSeats = 3;

  /// Whether a range comes too late for the open round: its far end has had its turn, or it
  /// follows a pause.
  [[nodiscard]] bool opens_round(std::uint16_t id, std::int64_t time_ns) const;

  /// Notes a far end's turn. True if it holds a seat: those go to the first comers, who keep them
  /// until they fall silent.
  bool note(std::uint16_t id, std::int64_t time_ns);

  /// Whether every far end that was heard lately has had its turn. Never after a newcomer, since
  /// more may follow it.
  [[nodiscard]] bool complete() const;

  void close();

 private:
  struct FarEnd {
    std::int64_t heard_ns = 0;
    std::uint16_t id = 0;
    bool had_turn = false;
    bool seated = false;
  };

  [[nodiscard]] std::span<const FarEnd> known() const { return std::span(ends_).first(count_); }

  std::array<FarEnd, 32> ends_;
  std::size_t count_ = 0;
  std::int64_t latest_ns_ = 0;
  bool has_newcomer_ = false;
};

}  // namespace rangerig::fusion::paper
