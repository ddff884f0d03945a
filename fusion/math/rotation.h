#pragma once

#include "fusion/math/linalg.h"

namespace rangerig::fusion {

/// The matrix that gives v × x when it multiplies x.
[[nodiscard]] Mat3 cross_matrix(const Vec3& v);

/// The turn about the vector's direction by its length.
[[nodiscard]] Quat rotation_by(const Vec3& rotation_rad);

/// An attitude q_wb, of arbitrary heading, that takes `up_b` to the world's z. Any length will do.
[[nodiscard]] Quat level_attitude(const Vec3& up_b);

}  // namespace rangerig::fusion
