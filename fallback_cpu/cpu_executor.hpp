#pragma once

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cstring>
#include <span>
#include <vector>

#include "fallback_cpu/aligned_buffer.hpp"
#include "fallback_cpu/fft.hpp"
#include "fallback_cpu/vector_loops.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// What StagedProcessor and StagedSearcher need from a back end, on threads. Pointers are into Buffers.
class CpuExecutor {
 public:
  template <class T>
  using Buffer = AlignedBuffer<T>;

  // Calls functor(i) for i in [0, count), in any order. Chunks do not depend on the thread count.
  template <class Functor>
  static void for_each(Index count, const Functor& functor) {
    const Index chunk = std::clamp(count / 64, 16, 1 << 15);
    tbb::parallel_for(0, divide_rounding_up(count, chunk),
                      [&](Index n) { run_range(functor, n * chunk, std::min((n + 1) * chunk, count)); });
  }

  template <class T>
  static void zero(T* data, Index count) {
    std::memset(data, 0, static_cast<std::size_t>(count) * sizeof(T));
  }

  template <class T>
  static void upload(std::span<const T> items, Buffer<T>& buffer) {
    buffer.reserve(static_cast<Index>(items.size()));
    std::copy(items.begin(), items.end(), buffer.data());
  }

  template <class T>
  static std::vector<T> download(const T* items, Index count) {
    return {items, items + count};
  }

  // Work may be queued until this, or until a call that returns something.
  static void finish() {}

  // An exclusive prefix sum in place, which also stores the total at [count] and returns it.
  static Index counts_to_offsets(Index* counts, Index count);

  // The greatest height, or 0 without peaks.
  static float tallest(const SpectralPeak* peaks, Index count);

  // Sums the first `points` samples of all scans.
  static void coadd(const SampleSource& source, Index points, float* transient);

  // The same, through FilterBand. Streams through the cache; the transient is never held whole.
  static void coadd_and_filter(const SampleSource& source, const BandPlan& band, Complex* band_signal);

  // See fft.hpp.
  static constexpr auto fft_real = icrx::fft_real;
  static constexpr auto fft_complex = icrx::fft_complex;
};

}  // namespace icrx
