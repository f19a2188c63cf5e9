#pragma once

#include "kernels/complex.hpp"
#include "kernels/window.hpp"

namespace icrx {

// The filter is this many output samples long and centred on its output, so it has no delay.
inline constexpr Index kFilterSpan = 16;
// Outputs before the first and after the last sample. Absorption mode needs them: they hold the onset.
inline constexpr Index kFilterTail = kFilterSpan / 2;

ICRX_HD constexpr Index band_sample_count(Index points, Index decimation) {
  return divide_rounding_up(points, decimation) + 2 * kFilterTail;
}

// The transient sample under the first tap of output `output`; negative ones are zero.
ICRX_HD constexpr Index first_filter_input(Index output, Index decimation) {
  return (output - kFilterSpan) * decimation;
}

// A complex band-pass filter that keeps one sample in `decimation`. One call per output.
struct FilterBand {
  const float* samples;  // starting at first_filter_input() of the first output
  const float* taps_re;
  const float* taps_im;
  Complex* band;
  Index decimation;

  ICRX_HD void operator()(Index i) const {
    const Index first = i * decimation;
    Complex sum{0, 0};
    for (Index tap = 0; tap < kFilterSpan * decimation; ++tap) {
      sum = sum + Complex{taps_re[tap], taps_im[tap]} * samples[first + tap];
    }
    band[i] = sum;
  }
};

// Apodizes the band signal, and shifts it down by whole quarters of its spectrum so that the band does not
// wrap around.
struct ApodizeBand {
  const Complex* band;
  Complex* padded;
  Window window;
  float scale;
  Index decimation;
  Index shift_quarters;

  [[nodiscard]] ICRX_HD Complex at(Index time) const {
    const Complex& sample = band[time + kFilterTail];
    const Index quarters = (shift_quarters * time) & 3;
    const float weight = window.at(time * decimation) * scale * static_cast<float>(1 - (quarters & 2));
    const auto is_odd = static_cast<float>(quarters & 1);
    const Complex turn{(1 - is_odd) * weight, -is_odd * weight};
    return {sample.re * turn.re - sample.im * turn.im, sample.re * turn.im + sample.im * turn.re};
  }
  ICRX_HD void operator()(Index i) const {
    const Complex value = at(i);
    padded[i].re = value.re;
    padded[i].im = value.im;
  }
};

// Adds the filter tails that fall outside the FFT's period. One call for each of 2 * kFilterTail samples.
struct FoldBandTails {
  ApodizeBand apodize;
  Index end_time;
  Index length;

  ICRX_HD void operator()(Index i) const {
    const Index time = i < kFilterTail ? i - kFilterTail : length + i - kFilterTail;
    if (time >= end_time) return;
    Complex& target = apodize.padded[(time + length) % length];
    target = target + apodize.at(time);
  }
};

}  // namespace icrx
