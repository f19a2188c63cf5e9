#pragma once

// The C library and CUDA round their logarithms differently. These give the same bits on both, to within
// 3e-7 of the truth, and need no call.

#include <bit>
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

}  // namespace icrx
