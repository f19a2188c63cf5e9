#pragma once

#include "kernels/complex.hpp"

namespace icrx {

struct FrequencyAxis {
  double first_hz = 0;
  double step_hz = 0;
  Index count = 0;

  [[nodiscard]] ICRX_HD double hz(double point) const { return first_hz + step_hz * point; }
};

// The part of a zero-filled signal that is zero, and so need not be stored.
struct ZeroRun {
  Index first;
  Index end;
};

// The phase of an ion at the first sample, as a cubic in its frequency.
struct PhaseFunction {
  double centre_hz = 0;
  double offset_turns = 0;
  double delay_s = 0;  // the slope at the centre: the time from resonance to the first sample
  double curvature_s2 = 0;
  double cubic_s3 = 0;

  [[nodiscard]] ICRX_HD double turns(double hz) const {
    const double u = hz - centre_hz;
    return offset_turns + u * (delay_s + u * (curvature_s2 + u * cubic_s3));
  }
  [[nodiscard]] ICRX_HD double delay_s_at(double hz) const {
    const double u = hz - centre_hz;
    return delay_s + u * (2 * curvature_s2 + 3 * u * cubic_s3);
  }
};

// `half_turn` is the phasor of half the phase.
ICRX_HD inline float absorption_of(const Complex& bin, Complex half_turn) {
  const Complex turn = half_turn * half_turn;
  return bin.re * turn.re + bin.im * turn.im;
}

struct TakeAbsorption {
  const Complex* bins;
  float* spectrum;
  FrequencyAxis axis;
  PhaseFunction phase;

  ICRX_HD void operator()(Index i) const {
    spectrum[i] = absorption_of(bins[i], small_phasor(half_angle_of(phase.turns(axis.hz(i)))));
  }
};

struct TakeMagnitude {
  const Complex* bins;
  float* spectrum;

  ICRX_HD void operator()(Index i) const { spectrum[i] = magnitude({bins[i].re, bins[i].im}); }
};

}  // namespace icrx
