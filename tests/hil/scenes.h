#pragma once

#include <string>

/// Pieces of scenario files.
namespace rangerig::testing {

inline const std::string kCircle = R"(
[motion]
path = "circle"
centre_m = [5, 4]
radius_m = 2.5
speed_mps = 1
height_m = 1.2
)";

inline const std::string kFourAnchors = R"(
[[anchor]]
id = "A"
position_m = [0.1, 0.2, 0.3]
[[anchor]]
id = "B"
position_m = [10.3, 0, 2.5]
[[anchor]]
id = "C"
position_m = [10, 8.7, 0.3]
[[anchor]]
id = "D"
position_m = [0, 8, 2.5]
)";

inline const std::string kPeer = R"(
[[peer]]
id = "P"
motion = { path = "line", start_m = [1, 9], speed_mps = 0.4, swing_deg = 30, height_m = 1 }
)";

}  // namespace rangerig::testing
