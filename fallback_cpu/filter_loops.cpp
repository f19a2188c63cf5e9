#include "fallback_cpu/filter_loops.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "fallback_cpu/aligned_buffer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fallback_cpu/filter_loops.cpp"
#include <hwy/foreach_target.h>  // must precede highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace icrx::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, StagedFilter::kMostLanes>;
using Vector = hn::Vec<Floats>;

// A step is a quarter of a row. Each of the four has an array of real parts, and then one of imaginary parts.
constexpr std::ptrdiff_t kPitch = StagedFilter::kMostOutputs + kFilterSpan + 2 * StagedFilter::kMostLanes;
constexpr std::ptrdiff_t kStepPitch = 2 * kPitch;
static_assert(kFilterSteps == 4 && kFirstStageSpan == 4);

#if HWY_TARGET != HWY_SCALAR
// Four samples for each block of 128 bits, from rows that are four apart.
template <class Tag, class Sample>
HWY_INLINE auto load_blocks(Tag tag, const Sample* samples, std::ptrdiff_t row_length) {
  constexpr std::ptrdiff_t kLanes = hn::MaxLanes(Tag{});
  if constexpr (kLanes == 4) {
    return hn::LoadU(tag, samples);
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_blocks(half, samples + kLanes / 2 * row_length, row_length),
                       load_blocks(half, samples, row_length));
  }
}

HWY_INLINE Vector load_rows(const float* samples, std::ptrdiff_t row_length) {
  return load_blocks(Floats{}, samples, row_length);
}
HWY_INLINE Vector load_rows(const std::int32_t* samples, std::ptrdiff_t row_length) {
  return hn::ConvertTo(Floats{}, load_blocks(hn::RebindToSigned<Floats>{}, samples, row_length));
}

HWY_INLINE void store_pairs(Vector left, Vector right, float* columns) {
  const Floats tag;
  const hn::Repartition<double, Floats> pairs;
  const auto a = hn::BitCast(pairs, left);
  const auto b = hn::BitCast(pairs, right);
  hn::Store(hn::BitCast(tag, hn::InterleaveLower(pairs, a, b)), tag, columns);
  hn::Store(hn::BitCast(tag, hn::InterleaveUpper(pairs, a, b)), tag, columns + hn::Lanes(tag));
}
#endif

// Makes a vector of each column of as many rows as there are lanes.
template <class Sample>
HWY_INLINE void transpose_rows(const Sample* rows, std::ptrdiff_t row_length, float* columns) {
  const Floats tag;
  const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(tag));
#if HWY_TARGET != HWY_SCALAR
  for (std::ptrdiff_t column = 0; column < row_length; column += 4) {
    const Sample* first = rows + column;
    const Vector a = load_rows(first, row_length), b = load_rows(first + row_length, row_length);
    const Vector c = load_rows(first + 2 * row_length, row_length),
                 d = load_rows(first + 3 * row_length, row_length);
    store_pairs(hn::InterleaveLower(tag, a, b), hn::InterleaveLower(tag, c, d), columns + column * lanes);
    store_pairs(hn::InterleaveUpper(tag, a, b), hn::InterleaveUpper(tag, c, d),
                columns + (column + 2) * lanes);
  }
#else
  for (std::ptrdiff_t n = 0; n < row_length * lanes; ++n)
    columns[n] = static_cast<float>(rows[n % lanes * row_length + n / lanes]);
#endif
}

HWY_INLINE void add_product(Vector samples, const float* tap, Vector& re, Vector& im) {
  re = hn::MulAdd(samples, hn::Load(Floats{}, tap), re);
  im = hn::MulAdd(samples, hn::Load(Floats{}, tap + hn::Lanes(Floats{})), im);
}

HWY_INLINE void store_turned(Vector re, Vector im, Vector turn_re, Vector turn_im, float* place) {
  hn::Store(hn::NegMulAdd(im, turn_im, hn::Mul(re, turn_re)), Floats{}, place);
  hn::Store(hn::MulAdd(im, turn_re, hn::Mul(re, turn_im)), Floats{}, place + kPitch);
}

// An output of the first stage begins at each step, and takes four. One that begins at the first step ends
// within its row. The other three are left in two parts: a head, and a tail from the next row.
template <class Sample>
HWY_INLINE void run_first_stage(const StagedFilter& filter, const Sample* samples, std::ptrdiff_t rows,
                                float* heads, float* tails, float* columns) {
  const Floats tag;
  const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(tag));
  const std::ptrdiff_t row_length = filter.decimation;
  // Each tap fills a vector, which saves an instruction each time that it is used.
  float* wide_taps = columns + row_length * lanes;
  for (std::ptrdiff_t n = 0; n < kFirstStageSpan * row_length; ++n) {
    const Complex& tap = filter.first_taps[static_cast<std::size_t>(n)];
    hn::Store(hn::Set(tag, tap.re), tag, wide_taps + 2 * n * lanes);
    hn::Store(hn::Set(tag, tap.im), tag, wide_taps + (2 * n + 1) * lanes);
  }
  for (std::ptrdiff_t row = 0; row < rows; row += lanes) {
    transpose_rows(samples + row * row_length, row_length, columns);
    const Vector turn_re = hn::LoadU(tag, filter.turns_re.data() + row),
                 turn_im = hn::LoadU(tag, filter.turns_im.data() + row);
    const float* taps = wide_taps;
    const float* column = columns;
    // By how many steps they have taken.
    Vector re0 = hn::Zero(tag), re1 = re0, re2 = re0, re3 = re0, im0 = re0, im1 = re0, im2 = re0, im3 = re0;
#pragma GCC unroll 4
    for (std::ptrdiff_t step = 1; step <= kFilterSteps; ++step) {
      for (const float* end = column + row_length / kFilterSteps * lanes; column != end;
           column += lanes, taps += 2 * kFirstStageSpan * lanes) {
        const Vector values = hn::Load(tag, column);
        add_product(values, taps, re0, im0);
        add_product(values, taps + 2 * lanes, re1, im1);
        add_product(values, taps + 4 * lanes, re2, im2);
        add_product(values, taps + 6 * lanes, re3, im3);
      }
      store_turned(re3, im3, turn_re, turn_im,
                   (step == kFilterSteps ? heads : tails + step * kStepPitch) + row);
      re3 = re2, re2 = re1, re1 = re0, re0 = hn::Zero(tag);
      im3 = im2, im2 = im1, im1 = im0, im0 = hn::Zero(tag);
    }
    store_turned(re3, im3, turn_re, turn_im, heads + kStepPitch + row);
    store_turned(re2, im2, turn_re, turn_im, heads + 2 * kStepPitch + row);
    store_turned(re1, im1, turn_re, turn_im, heads + 3 * kStepPitch + row);
  }
  for (std::ptrdiff_t array = kStepPitch; array < kFilterSteps * kStepPitch; array += kPitch) {
    tails[array + rows] = 0;
    for (std::ptrdiff_t n = array; n < array + rows; n += lanes)
      hn::Store(hn::Add(hn::Load(tag, heads + n), hn::LoadU(tag, tails + n + 1)), tag, heads + n);
  }
}

// For one array of parts. Taps that are a vector's length of rows apart share their loads.
HWY_INLINE void run_second_stage(const float* taps, const float* parts, std::ptrdiff_t outputs, float* sums) {
  constexpr std::size_t kVectors = 8;
  constexpr std::size_t kLanes = hn::MaxLanes(Floats{});
  constexpr std::size_t kTaps = kFilterSpan / kLanes;
  static_assert(StagedFilter::kMostOutputs % (kVectors * kLanes) == 0);
  const Floats tag;
  for (std::size_t first = 0; first < static_cast<std::size_t>(outputs); first += kVectors * kLanes) {
    std::array<Vector, kVectors> totals;
    totals.fill(hn::Zero(tag));
    ICRX_KEEP_LOOP
    for (std::size_t tap = 0; tap < kLanes * kFilterSteps; ++tap) {
      const float* from = parts + tap % kFilterSteps * kStepPitch + first + tap / kFilterSteps;
#pragma GCC unroll 32
      for (std::size_t load = 0; load < kVectors + kTaps - 1; ++load) {
        const Vector values = hn::LoadU(tag, from + load * kLanes);
#pragma GCC unroll 16
        for (std::size_t n = 0; n < kTaps; ++n) {
          if (load - n < kVectors)
            totals[load - n] =
                hn::MulAdd(values, hn::Set(tag, taps[tap + n * kLanes * kFilterSteps]), totals[load - n]);
        }
      }
    }
#pragma GCC unroll 8
    for (std::size_t n = 0; n < kVectors; ++n) hn::Store(totals[n], tag, sums + first + n * kLanes);
  }
}

template <class Sample>
HWY_INLINE void run_stages(const StagedFilter& filter, const Sample* samples, Index outputs, Complex* band) {
  thread_local AlignedBuffer<float> scratch;
  scratch.reserve(static_cast<Index>(2 * kFilterSteps * kStepPitch) +
                  (1 + 2 * kFirstStageSpan) * StagedFilter::kMostLanes * filter.decimation);
  float* heads = scratch.data();
  float* tails = heads + kFilterSteps * kStepPitch;
  run_first_stage(filter, samples, StagedFilter::rows_for(outputs), heads, tails,
                  tails + kFilterSteps * kStepPitch);
  // The first step has no tails, which leaves room.
  float* re = tails;
  float* im = tails + kPitch;
  run_second_stage(filter.second_taps.data(), heads, outputs, re);
  run_second_stage(filter.second_taps.data(), heads + kPitch, outputs, im);
  const float* turns_re = filter.turns_re.data() + kFilterTail;
  const float* turns_im = filter.turns_im.data() + kFilterTail;
#pragma GCC ivdep
  for (Index n = 0; n < outputs; ++n) {
    band[n].re = re[n] * turns_re[n] + im[n] * turns_im[n];
    band[n].im = im[n] * turns_re[n] - re[n] * turns_im[n];
  }
}

void filter_counts(const StagedFilter& filter, const std::int32_t* samples, Index outputs, Complex* band) {
  run_stages(filter, samples, outputs, band);
}
void filter_floats(const StagedFilter& filter, const float* samples, Index outputs, Complex* band) {
  run_stages(filter, samples, outputs, band);
}

}  // namespace icrx::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace icrx {

HWY_EXPORT(filter_counts);
HWY_EXPORT(filter_floats);

StagedFilter::StagedFilter(const FilterStages& stages, Index row_length)
    : decimation(row_length), second_taps(stages.second.begin(), stages.second.end()) {
  second_taps.resize(std::size_t{kFilterSpan} * kFilterSteps);
  const Index step = decimation / kFilterSteps;
  for (Index column = 0; column < decimation; ++column) {
    for (Index taken = 0; taken < kFirstStageSpan; ++taken) {
      const Index tap = taken * step + column % step;
      first_taps.push_back(unit_phasor(-stages.centre_turns * column) *
                           static_cast<float>(stages.first[static_cast<std::size_t>(tap)]));
    }
  }
  for (Index row = 0; row < rows_for(kMostOutputs); ++row) {
    const Complex turn = unit_phasor(-stages.centre_turns * decimation * row);
    turns_re.push_back(turn.re);
    turns_im.push_back(turn.im);
  }
}

void filter_in_stages(const StagedFilter& filter, const std::int32_t* samples, Index outputs, Complex* band) {
  HWY_DYNAMIC_DISPATCH(filter_counts)(filter, samples, outputs, band);
}
void filter_in_stages(const StagedFilter& filter, const float* samples, Index outputs, Complex* band) {
  HWY_DYNAMIC_DISPATCH(filter_floats)(filter, samples, outputs, band);
}

}  // namespace icrx
#endif
