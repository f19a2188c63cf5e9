#include "fallback_cpu/tone_synthesis.hpp"

#include <bit>
#include <cmath>
#include <numbers>

#include "fallback_cpu/cpu_executor.hpp"
#include "fallback_cpu/fft.hpp"

namespace icrx {

// Each tone is spread over a few bins of a doubled grid with a Gaussian, which the time signal is then
// divided by: a non-uniform FFT.
std::vector<float> synthesise(std::span<const Tone> tones, Index points) {
  using std::numbers::pi;
  constexpr Index kReachBins = 9;
  constexpr double kSigmaBins = 1.3;
  const Index length = 2 * static_cast<Index>(std::bit_ceil(static_cast<std::uint32_t>(points)));
  const Index middle = points / 2;
  AlignedBuffer<Complex> grid;
  AlignedBuffer<Complex> periodic;
  grid.reserve(length);
  periodic.reserve(length);
  CpuExecutor::zero(grid.data(), length);

  for (const Tone& tone : tones) {
    const double centre = tone.turns_per_sample * length;
    const Complex at_middle = unit_phasor(tone.phase_turns + tone.turns_per_sample * middle);
    for (Index bin = static_cast<Index>(centre) - kReachBins + 1;
         bin <= static_cast<Index>(centre) + kReachBins; ++bin) {
      const double weight =
          std::exp(-square((bin - centre) / kSigmaBins) / 2) / (kSigmaBins * std::sqrt(2 * pi));
      // Conjugated, so that a forward transform gives the signal as its real part.
      Complex& value = grid.data()[(bin + length) % length];
      value = value + conjugate(at_middle) * static_cast<float>(tone.amplitude * weight);
    }
  }
  fft_complex(grid.data(), {0, 0}, periodic.data(), length);

  std::vector<float> samples(static_cast<std::size_t>(points));
  CpuExecutor::for_each(points, [&](Index i) {
    const auto taper = static_cast<float>(2 * square(pi * kSigmaBins * (i - middle) / length));
    samples[static_cast<std::size_t>(i)] =
        periodic.data()[(i - middle + length) % length].re * std::exp(taper);
  });
  return samples;
}

}  // namespace icrx
