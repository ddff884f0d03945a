#pragma once

#include <cmath>

namespace rangerig::hil {

/// A quantity with its first two derivatives. Arithmetic on jets carries the derivatives along,
/// so a motion written as a formula gives its exact velocity and acceleration.
struct Jet {
  double value = 0;
  double first = 0;
  double second = 0;

  /// f(this), given f and its two derivatives at `value`.
  [[nodiscard]] Jet through(double f, double df, double ddf) const {
    return {f, df * first, ddf * first * first + df * second};
  }
};

inline Jet operator+(const Jet& a, const Jet& b) {
  return {a.value + b.value, a.first + b.first, a.second + b.second};
}

inline Jet operator*(double factor, const Jet& a) {
  return {factor * a.value, factor * a.first, factor * a.second};
}

inline Jet operator-(const Jet& a, const Jet& b) { return a + -1 * b; }

inline Jet operator*(const Jet& a, const Jet& b) {
  return {a.value * b.value, a.first * b.value + a.value * b.first,
          a.second * b.value + 2 * a.first * b.first + a.value * b.second};
}

inline Jet sin(const Jet& a) {
  return a.through(std::sin(a.value), std::cos(a.value), -std::sin(a.value));
}

inline Jet cos(const Jet& a) {
  return a.through(std::cos(a.value), -std::sin(a.value), -std::cos(a.value));
}

inline Jet inverse_sqrt(const Jet& a) {
  const double root = 1 / std::sqrt(a.value);
  return a.through(root, -0.5 * root / a.value, 0.75 * root / (a.value * a.value));
}

}  // namespace rangerig::hil
