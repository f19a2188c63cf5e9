#pragma once

// A window that is one cosine only adds shifted copies of the spectrum, and a spectrum with two points per
// bin holds all that lies between them. So one plain transform, without a window and with one zero-fill,
// gives every such spectrum of a transient through a short filter over its bins.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>

#include "kernels/spectrum.hpp"
#include "kernels/window.hpp"

namespace icrx {

// By its power series. std::cyl_bessel_i writes to the global signgam, and so is not thread-safe.
inline double bessel_i0(double x) {
  double sum = 1;
  double term = 1;
  for (int n = 1; term > 1e-17 * sum; ++n) {
    term *= square(x / (2 * n));
    sum += term;
  }
  return sum;
}

// `fraction` is the place between two plain bins. `length` is that of the plain transform in samples, at
// least twice `points`.
inline ResamplingTaps design_resampling(const CosineWindow& window, double scale, Index points, Index length,
                                        double fraction) {
  using std::numbers::pi;
  // A sinc with this taper is true to 4e-5 over the half of the period that the transient fills.
  constexpr double kHalfWidth = 6;
  constexpr double kTaperExponent = 9.4;
  constexpr double kNegligibleTap = 3e-6;
  const auto interpolator = [&](double distance) -> std::complex<double> {
    if (std::abs(distance) >= kHalfWidth) return 0;
    const double taper =
        bessel_i0(kTaperExponent * std::sqrt(1 - square(distance / kHalfWidth))) / bessel_i0(kTaperExponent);
    return taper * (distance == 0 ? 1 : std::sin(pi * distance) / (pi * distance)) *
           std::polar(1.0, -pi * distance * points / length);
  };
  const double shift = window.rad_per_sample * length / (2 * pi);
  const std::complex<double> half = std::polar(window.amplitude / 2, window.rad_per_sample * window.apex);
  ResamplingTaps taps{};
  Index used = 0;
  for (Index bin = 1 - kResamplingReach; bin < kResamplingReach; ++bin) {
    const double distance = fraction - bin;
    const std::complex<double> tap = window.level * interpolator(distance) +
                                     std::conj(half) * interpolator(distance - shift) +
                                     half * interpolator(distance + shift);
    const bool counts = std::abs(tap) > kNegligibleTap;
    if (used == 0 && !counts) continue;
    if (used == 0) taps.first = bin;
    taps.values[static_cast<std::size_t>(used++)] = {static_cast<float>(scale * tap.real()),
                                                     static_cast<float>(scale * tap.imag())};
    if (counts) taps.count = used;
  }
  return taps;
}

// The taps that leave the bins as they are.
inline constexpr ResamplingTaps kUnchangedBins{0, 1, {{{1, 0}}}};

// Continues a spectrum past both ends. One call for each of kResamplingReach bins.
struct ContinueBins {
  Complex* bins;
  Index period;
  bool is_of_real_signal;  // then only the first half of the period, and one more bin, is there

  ICRX_HD void operator()(Index n) const {
    const Index end = is_of_real_signal ? period / 2 + 1 : period;
    bins[-1 - n] = is_of_real_signal ? conjugate(bins[1 + n]) : bins[end - 1 - n];
    bins[end + n] = is_of_real_signal ? conjugate(bins[end - 2 - n]) : bins[n];
  }
};

}  // namespace icrx
