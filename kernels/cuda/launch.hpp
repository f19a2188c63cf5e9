#pragma once

// The project's own kernels. launch.cu defines these, so that the rest of the back end is plain C++. Each
// queues one kernel on `stream`, and leaves its status for cudaGetLastError().

#include <cuda_runtime_api.h>

#include "kernels/band_filter.hpp"
#include "kernels/compaction.hpp"

namespace icrx::gpu {

// A thread for each call.
template <class Functor>
void launch_threads(cudaStream_t stream, Index count, const Functor& functor);

// Several launches of one kernel as one. The functors are on the device.
template <class Functor>
struct RowFunctors {
  const Functor* functors;
  Index rows;
  Index calls;  // of each
};
template <class Functor>
void launch_rows(cudaStream_t stream, const RowFunctors<Functor>& rows);

// The same with a warp for each call of a team's kernel.
template <class Kernel>
void launch_warps(cudaStream_t stream, const RowFunctors<Kernel>& rows);

struct WavePlan {
  const Index* order;
  const Index* wave_starts;
  const Index* run_starts;
};

// A block for each run, which makes the calls of one wave at a time.
template <class Functor>
void launch_waves(cudaStream_t stream, Index runs, const WavePlan& plan, const Functor& functor);

// FilterBand, on samples as they were uploaded or summed.
template <class Integer>
struct FilterIntegers {
  const Integer* samples;
  Index sample_count;

  const float* taps_re;
  const float* taps_im;
  Complex* band;
  Index decimation;
};
// The calls are the outputs.
template <class Integer>
void launch_filter(cudaStream_t stream, const RowFunctors<FilterIntegers<Integer>>& rows, Index decimation);

// Launched for all of a list's room, since only the device knows its count.
template <class Functor>
struct ForListed {
  List list;
  const Functor* functors;  // for each part

  ICRX_HD void operator()(Index n) const {
    if (n >= list.count()) return;
    const Functor functor = functors[list.part_of(n)];
    functor(n);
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

}  // namespace icrx::gpu
