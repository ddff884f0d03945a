#pragma once

// The only place where fusion/ includes Eigen. Its hand-vectorised sums round differently from one
// processor to the next, so they are off. The namespace is renamed so that the linker cannot swap
// in a vectorised copy of the same template from elsewhere in a program.
#ifdef EIGEN_WORLD_VERSION
#error "fusion's private headers cannot share a source file with another use of Eigen"
#endif
#define EIGEN_DONT_VECTORIZE
#define EIGEN_NO_DEBUG
#define EIGEN_NO_IO
#define EIGEN_NO_MALLOC
#define Eigen rangerig_eigen

#include <Eigen/Core>
#include <Eigen/Geometry>

#include <array>

namespace rangerig::fusion {

using Vec2 = Eigen::Vector2f;
using Vec3 = Eigen::Vector3f;
using Mat3 = Eigen::Matrix3f;
using Quat = Eigen::Quaternionf;

inline Vec3 to_vec(const std::array<float, 3>& v) { return {v[0], v[1], v[2]}; }
inline std::array<float, 3> to_array(const Vec3& v) { return {v.x(), v.y(), v.z()}; }

}  // namespace rangerig::fusion
