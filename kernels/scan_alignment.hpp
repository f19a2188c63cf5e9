#pragma once

// Space charge shifts every ion's frequency by the same number of hertz. So a scan's shift, and a drift
// within the transient, are one phase that depends on time alone, and multiplying by its opposite removes it.

#include <algorithm>

#include "kernels/noise.hpp"
#include "kernels/spectrum.hpp"

namespace icrx {

// A phase over the transient, straight between evenly spaced knots and beyond them.
struct PhaseCurve {
  const float* knots_turns;
  Index intervals;

  [[nodiscard]] ICRX_HD float turns(float share_of_transient) const {
    const float position = share_of_transient * static_cast<float>(intervals);
    const Index left = std::min(std::max(static_cast<Index>(position), 0), intervals - 1);
    return knots_turns[left] +
           (position - static_cast<float>(left)) * (knots_turns[left + 1] - knots_turns[left]);
  }
};

// The same with two knots, which loops can keep in registers.
struct StraightPhase {
  float start_turns;
  float end_turns;

  [[nodiscard]] ICRX_HD float turns(float share_of_transient) const {
    return start_turns + share_of_transient * (end_turns - start_turns);
  }
  StraightPhase operator-(const StraightPhase& other) const {
    return {start_turns - other.start_turns, end_turns - other.end_turns};
  }
};

// A scan without its phase, times one weight, and the scan as it is, times another.
struct ScanTurn {
  StraightPhase phase{};
  float turned_weight = 0;
  float plain_weight = 0;
};

// One call per sample, or per part of a complex one.
struct AddSamples {
  const float* samples;
  float* sum;

  ICRX_HD void operator()(Index i) const { sum[i] += samples[i]; }
};

ICRX_HD inline Complex as_complex(float sample) { return {sample, 0}; }
ICRX_HD inline Complex as_complex(const Complex& sample) { return {sample.re, sample.im}; }

// Where each sample lies in the transient, as a share of it.
struct SampleTimes {
  Index first_sample;  // the one at the start
  float share_per_sample;

  [[nodiscard]] ICRX_HD float of(Index i) const {
    return static_cast<float>(i - first_sample) * share_per_sample;
  }
};

// One call per sample.
template <class Sample>
struct AddTurnedScan {
  const Sample* samples;
  Complex* sum;
  ScanTurn turn;
  SampleTimes times;

  ICRX_HD void operator()(Index i) const {
    const Complex factor =
        unit_phasor(-turn.phase.turns(times.of(i))) * turn.turned_weight + Complex{turn.plain_weight, 0};
    const Complex value = as_complex(samples[i]) * factor;
    // Part by part, or the loop would not vectorise.
    sum[i].re += value.re;
    sum[i].im += value.im;
  }
};

// One call per sample. `turned` may be the samples themselves.
template <class Sample>
struct RemovePhase {
  const Sample* samples;
  Complex* turned;
  PhaseCurve phase;
  SampleTimes times;

  ICRX_HD void operator()(Index i) const {
    const Complex value = as_complex(samples[i]) * unit_phasor(-phase.turns(times.of(i)));
    turned[i].re = value.re;
    turned[i].im = value.im;
  }
};

// Turning a real signal moves its negative frequencies the wrong way. The real signal that has the turned
// one's positive frequencies is its real part, less the Hilbert transform of its imaginary part. These three
// kernels stand around the two real FFTs that take that transform.

// One call per sample.
struct SplitParts {
  const Complex* turned;
  float* real;
  float* imaginary;

  ICRX_HD void operator()(Index i) const {
    real[i] = turned[i].re;
    imaginary[i] = turned[i].im;
  }
};

// Turns each bin by a quarter, and stores it as Hartley did, so that a forward FFT inverts it. One call for
// each of the first length / 2 bins.
struct TurnBinsByAQuarter {
  const Complex* bins;
  float* hartley;
  Index length;

  ICRX_HD void operator()(Index i) const {
    const float scale = i == 0 ? 0 : 1 / static_cast<float>(length);
    hartley[i] = (bins[i].im + bins[i].re) * scale;
    hartley[i == 0 ? length / 2 : length - i] = (bins[i].im - bins[i].re) * scale;
  }
};

// One call per sample.
struct SubtractHilbert {
  const Complex* bins;
  float* samples;
  Index length;

  ICRX_HD void operator()(Index i) const {
    samples[i] -= 2 * i <= length ? bins[i].re - bins[i].im : bins[length - i].re + bins[length - i].im;
  }
};

// Copies the bins that stand above the noise to where they belong without zero-filling, conjugated. A forward
// FFT then gives the conjugate of the ions' signal, nearly free of noise. One call per bin that is kept.
struct KeepTallBins {
  static constexpr float kLeastSn = 4.5F;

  ResampledBins bins;
  const float* magnitudes;
  BlockCurve noise;
  Complex* kept;
  Index first_point;  // the first whose absolute bin is a multiple of the stride
  Index stride;
  Index first_kept;
  Index length;

  ICRX_HD void operator()(Index n) const {
    const Index i = first_point + n * stride;
    if (magnitudes[i] > kLeastSn * noise.at(i)) kept[(first_kept + n) % length] = conjugate(bins.at(i));
  }
};

// What one stretch of one scan holds.
struct ScanStretch {
  Complex correlation;  // with the ions' signal
  float power;
};

// One call per stretch.
template <class Sample>
struct CorrelateScan {
  const Sample* samples;
  const Complex* conjugate_reference;
  ScanStretch* stretches;
  Index sample_count;
  Index stretch_count;

  using Scratch = NoScratch;

  template <class Team>
  ICRX_HD ICRX_INLINE void operator()(Index n, Team team, Scratch& /*none*/) const {
    const auto edge = [&](Index stretch) {
      return static_cast<Index>(std::int64_t{stretch} * sample_count / stretch_count);
    };
    constexpr auto kLanes = static_cast<Index>(Team::kVectorLanes);
    std::array<float, Team::kVectorLanes> re{};
    std::array<float, Team::kVectorLanes> im{};
    std::array<float, Team::kVectorLanes> power{};
    const auto add = [&](std::size_t lane, std::size_t i) ICRX_INLINE {
      const Complex sample = as_complex(samples[i]);
      const Complex& reference = conjugate_reference[i];
      re[lane] += sample.re * reference.re - sample.im * reference.im;
      im[lane] += sample.re * reference.im + sample.im * reference.re;
      power[lane] += sample.re * sample.re + sample.im * sample.im;
    };
    const Index end = edge(n + 1);
    Index i = edge(n) + kLanes * team.rank();
    for (; i + kLanes <= end; i += kLanes * Team::kSize) {
      ICRX_KEEP_LOOP
      for (std::size_t lane = 0; lane < re.size(); ++lane) add(lane, static_cast<std::size_t>(i) + lane);
    }
    for (; i < end; ++i) add(0, static_cast<std::size_t>(i));
    const ScanStretch sum{{team.sum(add_lanes(re)), team.sum(add_lanes(im))}, team.sum(add_lanes(power))};
    if (team.leads()) stretches[n] = sum;
  }
};

struct GatherBins {
  ResampledBins bins;
  const Index* points;
  Complex* gathered;

  ICRX_HD void operator()(Index n) const { gathered[n] = bins.at(points[n]); }
};

}  // namespace icrx
