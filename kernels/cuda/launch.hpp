#pragma once

// All that runs on the device. launch.cu defines these, so that the rest of the back end is plain C++. Each
// queues one kernel on `stream`, and leaves its status for cudaGetLastError().

#include <cuda_runtime_api.h>

#include "kernels/band_filter.hpp"
#include "kernels/compaction.hpp"
#include "kernels/peak_picking.hpp"

namespace icrx::gpu {

// A thread for each call.
template <class Functor>
void launch_threads(cudaStream_t stream, Index count, const Functor& functor);

// A warp for each call of a team's kernel.
template <class Kernel>
void launch_warps(cudaStream_t stream, Index count, const Kernel& kernel);

struct WavePlan {
  const Index* order;
  const Index* wave_starts;
  const Index* run_starts;
};

// A block for each run, which makes the calls of one wave at a time.
template <class Functor>
void launch_waves(cudaStream_t stream, Index runs, const WavePlan& plan, const Functor& functor);

// Turns `calls` counts into offsets, puts the total after them, and fills the list's head.
void launch_scan(cudaStream_t stream, Index* counts, Index calls, const List& list);

// Measures each apex, and sets the list's tallest.
void launch_measure(cudaStream_t stream, const List& list, const MeasureApex& functor);

// FilterBand, on samples as they were uploaded or summed.
template <class Integer>
struct FilterIntegers {
  const Integer* samples;
  Index sample_count;
  Index leading_zeros;  // from first_filter_input() of the first output to the first sample
  const float* taps_re;
  const float* taps_im;
  Complex* band;
  Index outputs;
  Index decimation;
};
template <class Integer>
void launch_filter(cudaStream_t stream, const FilterIntegers<Integer>& filter);

// Launched for all of a list's room, since only the device knows its count.
template <class Functor>
struct ForListed {
  const ListHead* list;
  Functor functor;

  ICRX_HD void operator()(Index i) const {
    if (i < list->count) functor(i);
  }
};

template <class Functor>
struct Accumulating {
  Functor functor;
  typename Functor::Sums* sums;

  ICRX_HD void operator()(Index i) const { functor(i, sums); }
};

template <class First, class Second>
struct SideBySide {
  Index first_count;
  First first;
  Second second;

  ICRX_HD void operator()(Index i) const {
    if (i < first_count) {
      first(i);
    } else {
      second(i - first_count);
    }
  }
};

// VisitApexes for a warp, whose lanes test neighbouring points. Without `apexes` it counts them into
// `offsets`.
struct SelectApexes {
  VisitApexes source;
  Index* offsets;
  Index* apexes;
  const ListHead* list;

  using Scratch = NoScratch;

  template <class Warp>
  ICRX_HD void operator()(Index stretch, Warp warp, Scratch& /*none*/) const {
    const bool stores = apexes != nullptr;
    if (stores && (list->count == 0 || offsets[stretch] == offsets[stretch + 1])) return;
    const float threshold = source.threshold_of(stretch);
    const Index end = source.end_of(stretch);
    Index found = stores ? offsets[stretch] : 0;
    for (Index first = VisitApexes::first_of(stretch); first < end; first += Warp::kSize) {
      const Index i = first + warp.rank();
      const bool is_apex = i < end && source.is_apex(i, threshold) != 0;
      const auto [before, all] = warp.tally(is_apex);
      if (stores && is_apex) apexes[found + before] = i;
      found += all;
    }
    if (!stores && warp.leads()) offsets[stretch] = found;
  }
};

}  // namespace icrx::gpu
