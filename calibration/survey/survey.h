#pragma once

#include <array>
#include <optional>

#include "calibration/survey/network.h"
#include "db/records.h"

/// Anchor positions from the ranges between them. See docs/reference/calibration-survey-imu.md.
namespace rangerig::calibration {

inline constexpr std::size_t kMostSurveyedAnchors = 128;

struct SurveyHints {
  /// Only ids and z count. Devices that it lacks are left out. If it is empty the guess's heights
  /// serve; failing those, all anchors are taken to be at one height.
  std::vector<db::Anchor> heights;

  /// A rough layout of two or more anchors. It sets the frame, and chooses between layouts that
  /// the ranges cannot tell apart. It does not pull on the one chosen.
  std::vector<db::Anchor> guess;
};

struct SurveyedPair {
  AnchorPair measured;
  double residual_m = 0;                  ///< Measured minus fitted.
  double held_out_error_m = db::kAbsent;  ///< Absent if the other pairs do not check this one.
  bool outlier = false;
};

struct PairErrors {
  std::size_t pairs = 0;
  double median_m = db::kAbsent;  ///< Of the sizes.
  double rms_m = db::kAbsent;
};

/// Another layout that fits about as well, or better.
struct RivalLayout {
  std::vector<PlanPoint> places_m;  ///< Laid over the survey.
  double extra_cost = 0;            ///< The log of the odds against it.
  double largest_shift_m = 0;
  std::vector<std::string> moved;
};

struct Survey {
  std::vector<db::Anchor> anchors;  ///< `sigma_m` is along the worst horizontal direction.
  std::vector<std::array<double, 3>> covariances_m2;  ///< xx, xy, yy.
  std::vector<SurveyedPair> pairs;

  bool offset_applied = false;
  double offset_m = db::kAbsent;  ///< As fitted, applied or not. Absent with no pair to spare.
  double offset_sigma_m = db::kAbsent;
  double pair_sigma_m = 0;

  PairErrors held_out;
  PairErrors of_guess;  ///< On those of the same pairs that the guess covers.

  std::string frame;   ///< In words.
  std::string mirror;  ///< In words.
  bool mirror_settled = false;
  std::optional<RivalLayout> rival;
  std::vector<std::string> warnings;
};

/// Gives the same result each time. Throws an InputError if the pairs do not fix a layout.
[[nodiscard]] Survey survey_anchors(const AnchorNetwork& measured, const SurveyHints& hints = {});

}  // namespace rangerig::calibration
