#include "fallback_cpu/vector_loops.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fallback_cpu/vector_loops.cpp"
#include <hwy/foreach_target.h>  // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace icrx::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The compiler vectorises the shared functor itself. The copy tells it that no store changes the fields.
template <class Functor>
HWY_INLINE void vectorised(const Functor& shared, Index first, Index end) {
  const Functor functor = shared;
#pragma GCC ivdep
  for (Index i = first; i < end; ++i) functor(i);
}

HWY_FLATTEN void add_scan(const AddScan& f, Index first, Index end) { vectorised(f, first, end); }
HWY_FLATTEN void add_four_scans(const AddFourScans& f, Index first, Index end) { vectorised(f, first, end); }
HWY_FLATTEN void to_float(const RoundToFloat<std::int32_t>& f, Index first, Index end) {
  vectorised(f, first, end);
}
// The test takes the window's own out of the loop, which would not vectorise with it.
template <class Functor>
HWY_INLINE void apodized(const Functor& shared, Index first, Index end) {
  const Functor functor = shared;
  if (functor.window.is_flat()) return vectorised(functor, first, end);
  vectorised(functor, first, end);
}
HWY_FLATTEN void apodize(const Apodize& f, Index first, Index end) { apodized(f, first, end); }
HWY_FLATTEN void apodize_band(const ApodizeBand& f, Index first, Index end) { apodized(f, first, end); }
HWY_FLATTEN void add_samples(const AddSamples& f, Index first, Index end) { vectorised(f, first, end); }
HWY_FLATTEN void turn_real(const AddTurnedScan<float>& f, Index first, Index end) {
  vectorised(f, first, end);
}
HWY_FLATTEN void turn_band(const AddTurnedScan<Complex>& f, Index first, Index end) {
  vectorised(f, first, end);
}
HWY_FLATTEN void dedrift_real(const RemovePhase<float>& f, Index first, Index end) {
  vectorised(f, first, end);
}
HWY_FLATTEN void dedrift_band(const RemovePhase<Complex>& f, Index first, Index end) {
  vectorised(f, first, end);
}

constexpr Index kRun = 512;

// Filters consecutive bins, as many of `count` as fill whole groups of vectors, and returns that number.
HWY_INLINE Index filter_bins([[maybe_unused]] const Complex* plain,
                             [[maybe_unused]] const ResamplingTaps& taps, [[maybe_unused]] Index count,
                             [[maybe_unused]] Complex* bins) {
  Index done = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::CappedTag<float, 16> tag;
  const auto pairs = static_cast<Index>(hn::Lanes(tag) / 2);
  const auto signs = hn::OddEven(hn::Set(tag, 1), hn::Set(tag, -1));
  for (; done + 4 * pairs <= count; done += 4 * pairs) {
    auto a0 = hn::Zero(tag), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
    const Complex* from = plain + done + taps.first;
    for (const Complex* tap = taps.values.data(); tap != taps.values.data() + taps.count; ++tap, ++from) {
      const auto re = hn::Set(tag, tap->re), im = hn::Set(tag, tap->im);
      const auto add = [&](Index vector, auto& by_re, auto& by_im) HWY_ATTR {
        const auto values = hn::LoadU(tag, &from[vector * pairs].re);
        by_re = hn::MulAdd(values, re, by_re);
        by_im = hn::MulAdd(values, im, by_im);
      };
      add(0, a0, b0);
      add(1, a1, b1);
      add(2, a2, b2);
      add(3, a3, b3);
    }
    const auto store = [&](Index vector, auto by_re, auto by_im) HWY_ATTR {
      hn::StoreU(hn::MulAdd(hn::Reverse2(tag, by_im), signs, by_re), tag, &bins[done + vector * pairs].re);
    };
    store(0, a0, b0);
    store(1, a1, b1);
    store(2, a2, b2);
    store(3, a3, b3);
  }
#endif
  return done;
}

// At most kRun bins: those of every so many points from `first`, which lie at one place between the plain
// bins.
HWY_INLINE void resample_place(const ResampledBins& source, Index first, Index count, Complex* bins) {
  const Index places = Index{1} << source.place_bits;
  const Index place = source.first_place + first;
  for (Index n = filter_bins(source.plain + (place >> source.place_bits), source.taps[place & (places - 1)],
                             count, bins);
       n < count; ++n)
    bins[n] = source.at(first + n * places);
}

// Calls compute(first point, count, values) for runs that resample_place() can take, and stores the values.
template <class Compute>
HWY_INLINE void fill_by_place(const ResampledBins& source, Index first, Index end, float* spectrum,
                              const Compute& compute) {
  const Index places = Index{1} << source.place_bits;
  std::array<std::array<float, kRun>, 2> runs;
  for (; first < end; first += kRun * places) {
    // The usual two places are stored together, which vectorises.
    const bool is_paired = places == 2 && first + 2 * kRun <= end;
    for (Index start = first; start < std::min(first + places, end); ++start) {
      const Index count = std::min(kRun, divide_rounding_up(end - start, places));
      float* values = places == 1 ? spectrum + start : runs[is_paired && start > first ? 1 : 0].data();
      compute(start, count, values);
      if (places == 1 || is_paired) continue;
      for (Index n = 0; n < count; ++n) spectrum[start + n * places] = values[n];
    }
    if (!is_paired) continue;
    float* __restrict__ pairs = spectrum + first;
    for (std::size_t n = 0; n < kRun; ++n) {
      pairs[2 * n] = runs[0][n];
      pairs[2 * n + 1] = runs[1][n];
    }
  }
}

HWY_FLATTEN void modulus(const TakeMagnitude& f, Index first, Index end) {
  std::array<Complex, kRun> bins;
  fill_by_place(f.source, first, end, f.spectrum,
                [&](Index start, Index count, float* __restrict__ value) HWY_ATTR {
                  resample_place(f.source, start, count, bins.data());
                  const Complex* bin = bins.data();
                  for (Index n = 0; n < count; ++n) value[n] = magnitude({bin[n].re, bin[n].im});
                });
}

// Within a run, floats can follow the phase: most of its slope is so short a number that its multiples are
// exact.
HWY_FLATTEN void absorption(const TakeAbsorption& f, Index first, Index end) {
  std::array<Complex, kRun> bins;
  constexpr double kSlopeSteps = 0x1p14;
  const Index bits = f.source.place_bits;
  fill_by_place(
      f.source, first, end, f.spectrum, [&](Index start, Index count, float* __restrict__ value) HWY_ATTR {
        resample_place(f.source, start, count, bins.data());
        const double hz = f.axis.hz(start);
        const double step_hz = f.axis.step_hz * (1 << bits);
        const auto base = static_cast<float>(wrap_turns(f.phase.turns(hz)));
        const double whole_slope = wrap_turns(f.phase.delay_s_at(hz) * step_hz);
        const auto coarse_slope = static_cast<float>(std::rint(whole_slope * kSlopeSteps) / kSlopeSteps);
        const auto slope = static_cast<float>(whole_slope - coarse_slope);
        const auto bend = static_cast<float>(
            (f.phase.curvature_s2 + 3 * f.phase.cubic_s3 * (hz - f.phase.centre_hz)) * square(step_hz));
        const auto twist = static_cast<float>(f.phase.cubic_s3 * step_hz * square(step_hz));

        for (Index n = 0; n < count; ++n) {
          const auto steps = static_cast<float>(n);
          const float coarse = steps * coarse_slope;
          const float turns =
              (coarse - std::rint(coarse)) + (base + steps * (slope + steps * (bend + steps * twist)));
          value[n] = kPi * (turns - std::rint(turns));
        }
        const Complex* bin = bins.data();
        for (Index n = 0; n < count; ++n) value[n] = absorption_of(bin[n], small_phasor(value[n]));
      });
}

// These have loops of their own, and gain from wider vectors within each call.
template <class Functor>
HWY_INLINE void one_by_one(const Functor& shared, Index first, Index end) {
  const Functor functor = shared;
  for (Index i = first; i < end; ++i) functor(i);
}

HWY_FLATTEN void variance(const Unshared<MeasureCellVariance>& f, Index first, Index end) {
  one_by_one(f, first, end);
}
HWY_FLATTEN void baseline(const Unshared<EstimateBaseline>& f, Index first, Index end) {
  one_by_one(f, first, end);
}
HWY_FLATTEN void subtract(const Unshared<SubtractBaseline>& f, Index first, Index end) {
  one_by_one(f, first, end);
}
HWY_FLATTEN void correlate(const Unshared<CorrelateScan<float>>& f, Index first, Index end) {
  one_by_one(f, first, end);
}
HWY_FLATTEN void add_wings(const Unshared<AddWings>& f, Index first, Index end) { one_by_one(f, first, end); }
HWY_FLATTEN void discount(const DiscountSideLobes& f, Index first, Index end) { one_by_one(f, first, end); }
HWY_FLATTEN void measure(const MeasureApex& f, Index first, Index end) { one_by_one(f, first, end); }
HWY_FLATTEN void fit_groups(const Unshared<FitLineGroup>& f, Index first, Index end) {
  one_by_one(f, first, end);
}

void find_apexes(const VisitApexes& source, Index first, Index end, std::vector<Index>& apexes) {
  const hn::CappedTag<float, 16> tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  std::array<Index, VisitApexes::kStretchPoints + 1> found;
  for (Index stretch = first; stretch < end; ++stretch) {
    const float threshold = source.threshold_of(stretch);
    const Index last = source.end_of(stretch);
    Index* next = found.data();
    Index i = VisitApexes::first_of(stretch);
    for (; i + lanes <= last; i += lanes) {
      const float* own = source.spectrum + i;
      const auto values = hn::LoadU(tag, own);
      const auto rises = hn::Gt(values, hn::Max(hn::Set(tag, threshold), hn::LoadU(tag, own - 1)));
      std::array<std::uint8_t, 8> bytes{};
      hn::StoreMaskBits(tag, hn::And(rises, hn::Ge(values, hn::LoadU(tag, own + 1))), bytes.data());
      for (unsigned bits = bytes[0] | unsigned{bytes[1]} << 8; bits != 0; bits &= bits - 1)
        *next++ = i + std::countr_zero(bits);
    }
    for (; i < last; ++i) next += source.is_apex(*next = i, threshold);
    apexes.insert(apexes.end(), found.data(), next);
  }
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace icrx::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace icrx {

#define ICRX_DISPATCH(Functor, loop)                               \
  HWY_EXPORT(loop);                                                \
  void run_range(const Functor& functor, Index first, Index end) { \
    HWY_DYNAMIC_DISPATCH(loop)(functor, first, end);               \
  }

HWY_EXPORT(target_name);
const char* vector_target_name() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

ICRX_DISPATCH(AddScan, add_scan)
ICRX_DISPATCH(AddFourScans, add_four_scans)
ICRX_DISPATCH(RoundToFloat<std::int32_t>, to_float)
ICRX_DISPATCH(AddSamples, add_samples)
ICRX_DISPATCH(Unshared<AddWings>, add_wings)
ICRX_DISPATCH(Apodize, apodize)
ICRX_DISPATCH(ApodizeBand, apodize_band)
ICRX_DISPATCH(AddTurnedScan<float>, turn_real)
ICRX_DISPATCH(AddTurnedScan<Complex>, turn_band)
ICRX_DISPATCH(RemovePhase<float>, dedrift_real)
ICRX_DISPATCH(RemovePhase<Complex>, dedrift_band)
ICRX_DISPATCH(Unshared<MeasureCellVariance>, variance)
ICRX_DISPATCH(Unshared<EstimateBaseline>, baseline)
ICRX_DISPATCH(Unshared<SubtractBaseline>, subtract)
ICRX_DISPATCH(Unshared<CorrelateScan<float>>, correlate)
ICRX_DISPATCH(DiscountSideLobes, discount)
ICRX_DISPATCH(MeasureApex, measure)
ICRX_DISPATCH(Unshared<FitLineGroup>, fit_groups)
ICRX_DISPATCH(TakeMagnitude, modulus)
ICRX_DISPATCH(TakeAbsorption, absorption)

HWY_EXPORT(find_apexes);
void list_apexes(const VisitApexes& source, Index first, Index end, std::vector<Index>& apexes) {
  HWY_DYNAMIC_DISPATCH(find_apexes)(source, first, end, apexes);
}

}  // namespace icrx
#endif
