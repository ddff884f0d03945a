#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "db/base/json.h"
#include "db/run.h"

/// This folder describes the store's entries once, for the terminal, for --json and for reports.
namespace rangerig::hil {

/// A figure of a score as people read it. A label that is indented belongs to the one above.
struct Figure {
  const char* key;
  const char* label;
  std::string_view unit;
};

inline constexpr auto kFigures = std::to_array<Figure>({
    {"horizontal_rmse_m", "horizontal RMSE", "m"},
    {"horizontal_median_m", "  median", "m"},
    {"horizontal_p95_m", "  95th percentile", "m"},
    {"horizontal_max_m", "  maximum", "m"},
    {"position_3d_rmse_m", "3-D RMSE", "m"},
    {"position_3d_median_m", "  median", "m"},
    {"position_3d_p95_m", "  95th percentile", "m"},
    {"position_3d_max_m", "  maximum", "m"},
    {"velocity_rmse_mps", "velocity RMSE, horizontal", "m/s"},
    {"cross_track_mean_m", "distance from the course, mean", "m"},
    {"cross_track_rms_m", "  RMS", "m"},
    {"cross_track_max_m", "  maximum", "m"},
    {"course_covered", "  course covered", "%"},
    {"mark_mean_m", "error at timed marks, mean", "m"},
    {"mark_rms_m", "  RMS", "m"},
    {"mark_max_m", "  maximum", "m"},
    {"fault_peak_m", "largest error under a fault", "m"},
    {"recovery_s", "  back within 0.3 m after", "s"},
    {"scored_s", "time scored against the truth", "s"},
    {"coverage", "coverage", "%"},
    {"height_unobservable_share", "height unobservable", "%"},
    {"ellipse_95_share", "inside the 95 % ellipse", "%"},
    {"innovation_rms_m", "innovation RMS", "m"},
    {"refused_share", "ranges refused", "%"},
    {"resets", "resets", ""},
});

[[nodiscard]] db::Json describe_run(const db::Store& store, const db::Run& run);

/// For each setting in which the runs differ, one value for each run.
[[nodiscard]] db::Json differences(const std::vector<db::Run>& runs, const db::Json& described);

/// A fingerprint, since a run's survey may have been replaced in its recording.
[[nodiscard]] std::string survey_text(const std::vector<db::Anchor>& anchors);

/// For a shell. It names a target that was the user's own. `options` starts with a space.
[[nodiscard]] std::string repeat_command(const db::Run& run, const std::string& options = "");

}  // namespace rangerig::hil
