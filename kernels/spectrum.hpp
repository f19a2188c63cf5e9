#pragma once

#include "kernels/complex.hpp"

#include <array>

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

// No filter of resampling.hpp reaches further, in plain bins: the interpolation's 6, and a Hann window's
// shift of under 5.
inline constexpr Index kResamplingReach = 16;

// For the points at one place between two plain bins.
struct ResamplingTaps {
  Index first;  // from the bin below
  Index count;
  std::array<Complex, 2 * kResamplingReach> values;
};

// The complex bins of a spectrum, which are worked out from those of a transform wherever they are needed.
struct ResampledBins {
  const Complex* plain;
  const ResamplingTaps* taps;  // for each place
  Index place_bits;            // there are two to this power
  Index first_place;           // of the first point, counted from the first plain bin

  [[nodiscard]] ICRX_HD Complex at(Index i) const {
    const Index place = first_place + i;
    const ResamplingTaps& own = taps[place & ((1 << place_bits) - 1)];
    const Complex* bins = plain + (place >> place_bits) + own.first;
    Complex sum{0, 0};
    for (Index n = 0; n < own.count; ++n) sum = sum + bins[n] * own.values[static_cast<std::size_t>(n)];
    return sum;
  }
};

// One call per point.
struct TakeAbsorption {
  ResampledBins source;
  float* spectrum;
  FrequencyAxis axis;
  PhaseFunction phase;

  ICRX_HD void operator()(Index i) const {
    spectrum[i] = absorption_of(source.at(i), small_phasor(half_angle_of(phase.turns(axis.hz(i)))));
  }
};

// One call per point.
struct TakeMagnitude {
  ResampledBins source;
  float* spectrum;

  ICRX_HD void operator()(Index i) const { spectrum[i] = magnitude(source.at(i)); }
};

}  // namespace icrx
