#pragma once

// The C library and CUDA round their logarithms and angles differently. These give the same bits on both, to
// within 3e-7 of the truth, and need no call.

#include <bit>
#include <cfloat>
#include <cmath>
#include <cstdint>

#include "kernels/portability.hpp"

namespace icrx {

inline constexpr int kMantissaBits = 23;

// By value, which lets a GPU use constants and the CPU use one instruction.
template <class T>
ICRX_HD constexpr T lesser(T a, T b) {
  return a < b ? a : b;
}
template <class T>
ICRX_HD constexpr T greater(T a, T b) {
  return a > b ? a : b;
}
// A NaN becomes `low`.
template <class T>
ICRX_HD constexpr T clamped(T value, T low, T high) {
  return lesser(greater(value, low), high);
}

// Zero and infinity give about -88 and 88.
ICRX_HD inline float natural_log(float x) {
  constexpr std::uint32_t kBitsOfRootHalf = 0x3F3504F3;
  const auto bits = std::bit_cast<std::uint32_t>(x);
  const std::int32_t exponent = static_cast<std::int32_t>(bits - kBitsOfRootHalf) >> kMantissaBits;
  const auto mantissa = std::bit_cast<float>(bits - (static_cast<std::uint32_t>(exponent) << kMantissaBits));
  // The series of 2 artanh(s).
  const float s = (mantissa - 1) / (mantissa + 1);
  const float s2 = s * s;
  return static_cast<float>(exponent) * 0.69314718F +
         s * (2 + s2 * (2.0F / 3 + s2 * (0.4F + s2 * (2.0F / 7))));
}

// Stays within the normal floats.
ICRX_HD inline float natural_exp(float x) {
  constexpr float kRounder = 0x1.8p23F;     // adding it leaves no fraction
  constexpr float kLn2High = 0.693359375F;  // short, so that its multiples are exact
  constexpr float kLn2Low = -2.12194440e-4F;
  x = clamped(x, -87.0F, 88.0F);
  const float doublings = (x * 1.44269504F + kRounder) - kRounder;
  const float r = (x - doublings * kLn2High) - doublings * kLn2Low;
  const float r2 = r * r;
  const float series =
      (1 + r) + r2 * ((0.5F + r * (1.0F / 6)) + r2 * ((1.0F / 24 + r * (1.0F / 120)) + r2 * (1.0F / 720)));
  return series * std::bit_cast<float>((static_cast<std::int32_t>(doublings) + 127) << kMantissaBits);
}

ICRX_HD inline float raised_to(float base, float exponent) {
  return natural_exp(exponent * natural_log(base));
}

// Of the point (x, y), in (-pi, pi].
ICRX_HD inline float angle_of(float x, float y) {
  constexpr float kQuarterPi = 0.78539816F;
  constexpr float kTangentOfEighth = 0.41421356F;
  const float low = lesser(std::fabs(x), std::fabs(y));
  const float high = greater(std::fabs(x), std::fabs(y));
  // The series of arctan(t), about 0 or an eighth of a turn.
  const float eighths = low > kTangentOfEighth * high ? 1 : 0;
  const float t = (low - eighths * high) / greater(high + eighths * low, FLT_MIN);
  const float q = t * t;
  const float tail = 1.0F / 9 + q * (-1.0F / 11 + q * (1.0F / 13 - q * (1.0F / 15)));
  const float folded =
      eighths * kQuarterPi + t * (1 + q * (-1.0F / 3 + q * (0.2F + q * (-1.0F / 7 + q * tail))));
  const float from_axis = kQuarterPi + std::copysign(kQuarterPi - folded, std::fabs(y) - std::fabs(x));
  return std::copysign(2 * kQuarterPi - std::copysign(2 * kQuarterPi - from_axis, x), y);
}

// Requires one that is set.
ICRX_HD inline Index lowest_bit(std::uint32_t bits) {
#ifdef __CUDA_ARCH__
  return __popc(~bits & (bits - 1));
#else
  return std::countr_zero(bits);
#endif
}

}  // namespace icrx
