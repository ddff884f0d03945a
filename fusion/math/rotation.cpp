#include "fusion/math/rotation.h"

#include "fusion/math/elementary.h"

namespace rangerig::fusion {

Mat3 cross_matrix(const Vec3& v) {
  Mat3 m;
  m << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return m;
}

Quat rotation_by(const Vec3& rotation_rad) {
  const float angle_rad = rotation_rad.norm();
  const SinCos half = sin_cos(0.5F * angle_rad);
  const Vec3 axis = rotation_rad * (angle_rad > 1e-6F ? half.sin / angle_rad : 0.5F);
  return {half.cos, axis.x(), axis.y(), axis.z()};
}

Quat level_attitude(const Vec3& up_b) {
  const float length = up_b.norm();
  if (length < 1e-6F) {
    return Quat::Identity();
  }
  const Vec3 up = up_b / length;
  if (up.z() >= 0) {
    return Quat(1 + up.z(), up.y(), -up.x(), 0).normalized();
  }
  // The shortest turn is ill-defined upside down, so half a turn about x comes first.
  return Quat(1 - up.z(), -up.y(), -up.x(), 0).normalized() * Quat(0, 1, 0, 0);
}

}  // namespace rangerig::fusion
