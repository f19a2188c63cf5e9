#pragma once

#include <cmath>

#include "kernels/elementary.hpp"

namespace icrx {

inline constexpr float kPi = 3.14159265358979323846F;

// Laid out like FFTW's and cuFFT's single-precision complex numbers.
struct alignas(8) Complex {
  float re;
  float im;
};

ICRX_HD inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
ICRX_HD inline Complex operator*(Complex a, float b) { return {a.re * b, a.im * b}; }
ICRX_HD inline Complex operator*(Complex a, Complex b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
ICRX_HD inline Complex conjugate(Complex z) { return {z.re, -z.im}; }
ICRX_HD inline float magnitude(Complex z) { return std::sqrt(z.re * z.re + z.im * z.im); }
ICRX_HD inline float angle_turns(Complex z) { return angle_of(z.re, z.im) * (1 / (2 * kPi)); }

// The equivalent angle in [-1/2, 1/2].
ICRX_HD inline double wrap_turns(double turns) { return turns - std::rint(turns); }

// exp(i x) for |x| a little beyond pi/2, to 2e-7. Free of branches and calls, so loops over it vectorise.
ICRX_HD inline Complex small_phasor(float x) {
  const float q = x * x;
  const float sine_tail = 1.0F / 120 + q * (-1.0F / 5040 + q * (1.0F / 362880 - q * (1 / 39916800.0F)));
  const float cosine_tail = -1.0F / 720 + q * (1.0F / 40320 + q * (-1.0F / 3628800 + q * (1 / 479001600.0F)));
  return {1 + q * (-0.5F + q * (1.0F / 24 + q * cosine_tail)), x * (1 + q * (-1.0F / 6 + q * sine_tail))};
}

ICRX_HD inline float half_angle_of(double turns) { return kPi * static_cast<float>(wrap_turns(turns)); }

// exp(2 pi i turns). Phases run to tens of thousands of turns, so they are reduced in double first.
ICRX_HD inline Complex unit_phasor(double turns) {
  const Complex half = small_phasor(half_angle_of(turns));
  return half * half;
}

}  // namespace icrx
