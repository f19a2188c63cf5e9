#include "fallback_cpu/vector_loops.hpp"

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
HWY_FLATTEN void to_float(const RoundToFloat<std::int32_t>& f, Index first, Index end) {
  vectorised(f, first, end);
}
HWY_FLATTEN void apodize(const Apodize& f, Index first, Index end) { vectorised(f, first, end); }
HWY_FLATTEN void apodize_band(const ApodizeBand& f, Index first, Index end) { vectorised(f, first, end); }
HWY_FLATTEN void absorption(const TakeAbsorption& f, Index first, Index end) { vectorised(f, first, end); }
HWY_FLATTEN void modulus(const TakeMagnitude& f, Index first, Index end) { vectorised(f, first, end); }

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

// Four outputs at a time share each load of the taps, which keeps the multipliers busy.
void filter_band(const FilterBand& filter, Index first, Index end) {
  const hn::CappedTag<float, kFilterSpan> tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  const Index step = filter.decimation;
  Index output = first;
  for (; output + 4 <= end; output += 4) {
    const Index start = output * step;
    const float* in0 = filter.samples + start;
    const float* in1 = in0 + step;
    const float* in2 = in1 + step;
    const float* in3 = in2 + step;
    auto re0 = hn::Zero(tag), re1 = re0, re2 = re0, re3 = re0;
    auto im0 = re0, im1 = re0, im2 = re0, im3 = re0;
    for (Index tap = 0; tap < kFilterSpan * step; tap += lanes) {
      const auto tap_re = hn::LoadU(tag, filter.taps_re + tap);
      const auto tap_im = hn::LoadU(tag, filter.taps_im + tap);
      const auto x0 = hn::LoadU(tag, in0 + tap), x1 = hn::LoadU(tag, in1 + tap);
      const auto x2 = hn::LoadU(tag, in2 + tap), x3 = hn::LoadU(tag, in3 + tap);
      re0 = hn::MulAdd(x0, tap_re, re0);
      im0 = hn::MulAdd(x0, tap_im, im0);
      re1 = hn::MulAdd(x1, tap_re, re1);
      im1 = hn::MulAdd(x1, tap_im, im1);
      re2 = hn::MulAdd(x2, tap_re, re2);
      im2 = hn::MulAdd(x2, tap_im, im2);
      re3 = hn::MulAdd(x3, tap_re, re3);
      im3 = hn::MulAdd(x3, tap_im, im3);
    }
    filter.band[output] = {hn::GetLane(hn::SumOfLanes(tag, re0)), hn::GetLane(hn::SumOfLanes(tag, im0))};
    filter.band[output + 1] = {hn::GetLane(hn::SumOfLanes(tag, re1)), hn::GetLane(hn::SumOfLanes(tag, im1))};
    filter.band[output + 2] = {hn::GetLane(hn::SumOfLanes(tag, re2)), hn::GetLane(hn::SumOfLanes(tag, im2))};
    filter.band[output + 3] = {hn::GetLane(hn::SumOfLanes(tag, re3)), hn::GetLane(hn::SumOfLanes(tag, im3))};
  }
  for (; output < end; ++output) filter(output);
}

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
ICRX_DISPATCH(RoundToFloat<std::int32_t>, to_float)
ICRX_DISPATCH(Apodize, apodize)
ICRX_DISPATCH(ApodizeBand, apodize_band)
ICRX_DISPATCH(TakeAbsorption, absorption)
ICRX_DISPATCH(TakeMagnitude, modulus)
ICRX_DISPATCH(FilterBand, filter_band)

}  // namespace icrx
#endif
