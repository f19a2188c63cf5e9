#pragma once

#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>
#include <vector>

#include "fallback_cpu/aligned_buffer.hpp"
#include "fallback_cpu/fft.hpp"
#include "fallback_cpu/vector_loops.hpp"
#include "kernels/backend.hpp"
#include "kernels/parallel.hpp"
#include "kernels/shared_sums.hpp"

namespace icrx {

// What StagedProcessor and StagedSearcher need from a back end, on threads. Pointers are into Buffers.
class CpuExecutor {
 public:
  template <class T>
  using Buffer = AlignedBuffer<T>;

  // Calls functor(i) for i in [0, count), in any order. Chunks do not depend on the thread count.
  template <class Functor>
  static void for_each(Index count, const Functor& functor) {
    const Index chunk =
        static_cast<Index>(std::bit_floor(std::clamp(static_cast<unsigned>(count) / 64, 16U, 1U << 15)));
    for_each_in_parallel(divide_rounding_up(count, chunk),
                         [&](Index n) { run_range(functor, n * chunk, std::min((n + 1) * chunk, count)); });
  }

  // The same for a team's kernel; see team.hpp.
  template <class Kernel>
  static void for_each_team(Index count, const Kernel& kernel) {
    for_each(count, Unshared<Kernel>{kernel});
  }

  // Two loops that do not touch each other's data.
  template <class First, class Second>
  static void for_each_of_both(Index first_count, const First& first, Index second_count,
                               const Second& second) {
    for_each(first_count, first);
    run_range(second, 0, second_count);
  }

  // Calls functor(i, sums), which adds to `size` sums that start at 0 and are made of FixedSums alone.
  template <class Functor, class Sums = typename Functor::Sums>
  static std::vector<Sums> accumulate(Index count, const Functor& functor, Index size) {
    constexpr Index kChunk = 1024;
    std::vector<Sums> total(static_cast<std::size_t>(size));
    tbb::enumerable_thread_specific<std::vector<Sums>> by_thread{total.size()};
    for_each_step_in_parallel(count, kChunk, [&](Index first) {
      accumulate_range(functor, first, std::min(first + kChunk, count), by_thread.local().data());
    });
    auto* totals = reinterpret_cast<FixedSum*>(total.data());
    for (const std::vector<Sums>& own : by_thread) {
      for (std::size_t n = 0; n < own.size() * (sizeof(Sums) / sizeof(FixedSum)); ++n)
        totals[n].add(reinterpret_cast<const FixedSum*>(own.data())[n]);
    }
    return total;
  }

  // Lists what the calls visit, with the items of call i at [offsets[i], offsets[i + 1]). One list lives at a
  // time.
  template <class Visit, class Item>
  List select(Index calls, const Visit& source, Buffer<Index>& offsets, Buffer<Item>& items) {
    offsets.reserve(calls + 1);
    for_each(calls, CountVisits<Visit>{source, offsets.data()});
    const Index count = counts_to_offsets(offsets.data(), calls);
    head_ = {count, count, 0};
    items.reserve(count);
    for_each(calls, StoreVisits<Visit, Item>{source, offsets.data(), items.data(), &head_});
    return {&head_, count};
  }

  // The same in one pass, without the offsets.
  List select(Index stretches, const VisitApexes& source, Buffer<Index>& offsets, Buffer<Index>& apexes);

  template <class Functor>
  static void for_each(const List& list, const Functor& functor) {
    for_each(list.head->count, functor);
  }

  // Measures each apex, and sets the list's tallest.
  static void measure(const List& list, const MeasureApex& functor);

  // False if the list did not fit; select() then makes more room. Offsets come along in the same wait, if
  // asked for.
  template <class T>
  static bool download_list(const List& list, const T* items, std::vector<T>& copy,
                            const Index* offsets = nullptr, Index offset_count = 0,
                            std::vector<Index>* offsets_copy = nullptr) {
    copy = download(items, list.head->count);
    if (offsets_copy != nullptr) *offsets_copy = download(offsets, offset_count);
    return true;
  }

  template <class T>
  static void zero(T* data, Index count) {
    if (count > 0) std::memset(static_cast<void*>(data), 0, static_cast<std::size_t>(count) * sizeof(T));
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

  // Sums the first `points` samples of all scans.
  static void coadd(const SampleSource& source, Index points, float* transient);

  // The same, through FilterBand. Streams through the cache; the transient is never held whole.
  static void coadd_and_filter(const SampleSource& source, const BandPlan& band, Complex* band_signal);

  // See fft.hpp.
  static constexpr auto fft_real = icrx::fft_real;
  static constexpr auto fft_complex = icrx::fft_complex;

 private:
  ListHead head_{};
};

}  // namespace icrx
