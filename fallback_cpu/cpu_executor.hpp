#pragma once

#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>
#include <vector>

#include "fallback_cpu/aligned_buffer.hpp"
#include "fallback_cpu/vector_loops.hpp"
#include "kernels/backend.hpp"
#include "kernels/compaction.hpp"
#include "kernels/parallel.hpp"
#include "kernels/rows.hpp"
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
    for_range(0, count, functor);
  }

  // The same for the functor that make(row) gives for each row, all in one launch on a GPU.
  template <class Make>
  static void for_rows(Index rows, Index count, const Make& make) {
    for (Index row = 0; row < rows; ++row) for_each(count, make(row));
  }

  // The same for a team's kernel; see team.hpp.
  template <class Make>
  static void for_rows_in_teams(Index rows, Index count, const Make& make) {
    for_rows(rows, count, [&](Index row) { return Unshared<decltype(make(row))>{make(row)}; });
  }

  // Two loops that do not touch each other's data.
  template <class MakeFirst, class MakeSecond>
  static void for_rows_of_both(Index rows, Index first_count, const MakeFirst& first, Index second_count,
                               const MakeSecond& second) {
    for_rows(rows, first_count, first);
    for (Index row = 0; row < rows; ++row) run_range(second(row), 0, second_count);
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

  // Lists what the calls visit, with a part for each call.
  template <class Visit, class Item>
  static List select(Index calls, const Visit& source, Buffer<Index>& starts, Buffer<Item>& items) {
    starts.reserve(calls + 1);
    for_each(calls, CountVisits<Visit>{source, starts.data()});
    const List list{starts.data(), calls, counts_to_offsets(starts.data(), calls)};
    items.reserve(list.room);
    for_each(calls, StoreVisits<Visit, Item>{source, items.data(), list});
    return list;
  }

  // Lists the apexes of some spectra of one length, with a part for each.
  static List select_apexes(Index rows, const std::function<VisitApexes(Index)>& source_of,
                            Buffer<Index>& starts, Buffer<Index>& apexes);

  // Calls make(part)(n) for each item n of each part.
  template <class Make>
  static void for_listed(const List& list, const Make& make) {
    for (Index part = 0; part < list.parts; ++part)
      for_range(list.starts[part], list.starts[part + 1], make(part));
  }

  // For each peak, the greatest height in its part up to it.
  static void find_tallest_so_far(const List& list, const SpectralPeak* peaks, float* tallest);

  // False if the list did not fit; the next one then gets more room.
  template <class T>
  static bool download_list(const List& list, const T* items, std::vector<T>& copy,
                            std::vector<Index>& starts) {
    copy = download(items, list.count());
    starts = download(list.starts, list.parts + 1);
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

  // The first `points` samples of all scans: their sum if there is one row, and else each in its own.
  static void read(const SampleSource& source, Index points, const Rows<float>& transients);

  // The same, through FilterBand. Streams through the cache; the transient is never held whole.
  static void read_and_filter(const SampleSource& source, const BandPlan& band, const Rows<Complex>& signals);

  // Of each row; see fft.hpp.
  static void fft_real(const Rows<float>& input, Index filled, const Rows<Complex>& output, Index length);
  static void fft_complex(const Rows<Complex>& input, ZeroRun zeros, const Rows<Complex>& output,
                          Index length);

 private:
  template <class Functor>
  static void for_range(Index first, Index end, const Functor& functor) {
    const Index chunk = static_cast<Index>(
        std::bit_floor(std::clamp(static_cast<unsigned>(end - first) / 64, 16U, 1U << 15)));
    for_each_step_in_parallel(end - first, chunk, [&](Index from) {
      run_range(functor, first + from, std::min(first + from + chunk, end));
    });
  }
};

}  // namespace icrx
