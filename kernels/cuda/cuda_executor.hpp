#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "kernels/coadd.hpp"
#include "kernels/cuda/fft_plans.hpp"
#include "kernels/cuda/launch.hpp"
#include "kernels/cuda/list_jobs.hpp"
#include "kernels/cuda/sample_uploader.hpp"

namespace icrx::gpu {

// The counterpart of CpuExecutor, which documents each call, on one stream of the current device.
class CudaExecutor {
 public:
  template <class T>
  using Buffer = DeviceBuffer<T>;

  template <class Functor>
  void for_each(Index count, const Functor& functor) {
    if (count > 0) launch_threads(stream(), count, functor);
    check_launch();
  }

  template <class Make>
  void for_rows(Index rows, Index count, const Make& make) {
    if (count > 0) launch_rows(stream(), functors_of(rows, count, make));
    check_launch();
  }

  template <class Make>
  void for_rows_in_teams(Index rows, Index count, const Make& make) {
    if (count > 0) launch_warps(stream(), functors_of(rows, count, make));
    check_launch();
  }

  template <class MakeFirst, class MakeSecond>
  void for_rows_of_both(Index rows, Index first_count, const MakeFirst& first, Index second_count,
                        const MakeSecond& second) {
    for_rows(rows, first_count + second_count, [&](Index row) {
      return SideBySide<decltype(first(row)), decltype(second(row))>{first_count, first(row), second(row)};
    });
  }

  template <class Job>
  void run(const Job& job) {
    run_thrust(stream(), thrust_storage_, job);
  }

  // Runs of waves, side by side; see waves.hpp.
  template <class Functor>
  void for_each_in_waves(Index runs, const WavePlan& plan, const Functor& functor) {
    if (runs > 0) launch_waves(stream(), runs, plan, functor);
    check_launch();
  }

  template <class Functor, class Sums = typename Functor::Sums>
  std::vector<Sums> accumulate(Index count, const Functor& functor, Index size) {
    sums_.reserve_bytes(bytes<Sums>(size));
    auto* sums = reinterpret_cast<Sums*>(sums_.data());
    zero(sums, size);
    for_each(count, Accumulating<Functor>{functor, sums});
    return download(sums, size);
  }

  template <class Make>
  List select_apexes(Index rows, const Make& source_of, Buffer<Index>& starts, Buffer<Index>& apexes) {
    const Index points = source_of(0).points;
    const List list =
        lay_out_list(rows, rows * divide_rounding_up(points, VisitApexes::kStretchPoints), starts, apexes);
    ranks_.reserve(rows * points + 1);
    run(SelectApexes{functors_of(rows, points, source_of).functors, rows, points, ranks_.data(),
                     starts.data(), apexes.data(), list.room});
    return list;
  }

  template <class Visit, class Item>
  List select(Index calls, const Visit& source, Buffer<Index>& starts, Buffer<Item>& items) {
    const List list = lay_out_list(calls, calls, starts, items);
    zero(starts.data() + calls, 1);
    for_each(calls, CountVisits<Visit>{source, starts.data()});
    run(CountsToStarts{starts.data(), calls});
    for_each(calls, StoreVisits<Visit, Item>{source, items.data(), list});
    return list;
  }

  template <class Make>
  void for_listed(const List& list, const Make& make) {
    for_each(list.room, ForListed<decltype(make(0))>{list, functors_of(list.parts, 0, make).functors});
  }

  void find_tallest_so_far(const List& list, const SpectralPeak* peaks, float* tallest) {
    run(FindTallestSoFar{list, peaks, tallest});
  }

  // All of the room comes down, since asking for the count first would take a second wait.
  template <class T>
  bool download_list(const List& list, const T* items, std::vector<T>& copy, std::vector<Index>& starts) {
    make_staging_room(staged_bytes<T>(list.room) + staged_bytes<Index>(list.parts + 1));
    const T* staged_items = queue_download(items, list.room);
    const Index* staged_starts = queue_download(list.starts, list.parts + 1);
    finish();
    starts.assign(staged_starts, staged_starts + list.parts + 1);
    const Index needed = starts.back();
    if (needed == INT32_MAX) throw std::length_error("too many items for one list");
    // With half as much again, the next segment fits too. The need fades, or one large list would slow all
    // later ones.
    list_room_ = std::max(needed + std::min(needed / 2, INT32_MAX - needed), list_room_ - list_room_ / 64);
    copy.assign(staged_items, staged_items + (needed <= list.room ? needed : 0));
    return needed <= list.room;
  }

  template <class T>
  void zero(T* data, Index count) {
    if (count > 0) check(cudaMemsetAsync(data, 0, bytes<T>(count), stream()), "clearing memory");
  }

  template <class T>
  void upload(std::span<const T> items, Buffer<T>& buffer) {
    buffer.reserve_bytes(items.size_bytes());
    for (std::size_t first = 0; first < items.size(); first += kMostStagedBytes / sizeof(T)) {
      const auto count = static_cast<Index>(std::min(kMostStagedBytes / sizeof(T), items.size() - first));
      make_staging_room(staged_bytes<T>(count));
      T* staged = take_staging<T>(count);
      std::memcpy(staged, &items[first], bytes<T>(count));
      check(cudaMemcpyAsync(buffer.data() + first, staged, bytes<T>(count), cudaMemcpyHostToDevice, stream()),
            "uploading");
    }
  }

  template <class T>
  std::vector<T> download(const T* items, Index count) {
    std::vector<T> copy;
    copy.reserve(static_cast<std::size_t>(count));
    while (std::ssize(copy) < count) {
      const auto part = static_cast<Index>(
          std::min(kMostStagedBytes / sizeof(T), static_cast<std::size_t>(count) - copy.size()));
      make_staging_room(staged_bytes<T>(part));
      const T* staged = queue_download(items + copy.size(), part);
      finish();
      copy.insert(copy.end(), staged, staged + part);
    }
    return copy;
  }

  // What was downloaded stays in the staging memory until the next transfer.
  void finish() {
    check(cudaEventRecord(finished_.get(), stream()), "running kernels");
    check(cudaEventSynchronize(finished_.get()), "running kernels");
    staged_bytes_ = 0;
    if (uploader_) uploader_->note_idle();
  }

  void read(const SampleSource& source, Index points, const Rows<float>& transients) {
    with_counts(source, points, transients.count, [&]<class Integer>(const Rows<Integer>& counts) {
      for_rows(transients.count, points, [&](Index row) {
        return RoundToFloat<Integer>{counts[row], transients[row]};
      });
    });
  }

  void read_and_filter(const SampleSource& source, const BandPlan& band, const Rows<Complex>& signals) {
    upload(std::span{band.taps_re}, taps_re_);
    upload(std::span{band.taps_im}, taps_im_);
    with_counts(source, band.points, signals.count, [&]<class Integer>(const Rows<Integer>& counts) {
      const auto filter_of = [&](Index row) {
        return FilterIntegers<Integer>{counts[row],     band.points,  taps_re_.data(),
                                       taps_im_.data(), signals[row], band.decimation};
      };
      launch_filter(stream(),
                    functors_of(signals.count, band_sample_count(band.points, band.decimation), filter_of),
                    band.decimation);
      check_launch();
    });
  }

  void fft_real(const Rows<float>& input, Index filled, const Rows<Complex>& output, Index length) {
    zero_in_rows(input.from(filled), length - filled);
    plans_.real(input, output, length);
  }
  void fft_complex(const Rows<Complex>& input, ZeroRun zeros, const Rows<Complex>& output, Index length) {
    zero_in_rows(input.from(zeros.first), zeros.end - zeros.first);
    plans_.complex(input, output, length);
  }

 private:
  static constexpr std::size_t kMostStagedBytes = std::size_t{64} << 20;

  template <class T>
  static std::size_t bytes(Index count) {
    return static_cast<std::size_t>(count) * sizeof(T);
  }
  template <class T>
  static std::size_t staged_bytes(Index count) {
    constexpr std::size_t kAlignment = 64;
    return (bytes<T>(count) + kAlignment - 1) / kAlignment * kAlignment;
  }
  static void check_launch() { check(cudaGetLastError(), "launching a kernel"); }

  cudaStream_t stream() { return stream_.get(); }

  // Copies to and from pageable memory would block, so they pass through pinned memory, which is free after
  // each wait.
  void make_staging_room(std::size_t more_bytes) {
    const std::size_t wanted_bytes = staged_bytes_ + more_bytes;
    if (wanted_bytes <= staging_.capacity_bytes()) return;
    if (staged_bytes_ > 0) finish();
    staging_.reserve_bytes(std::max(std::min(wanted_bytes, kMostStagedBytes), more_bytes));
  }
  template <class T>
  T* take_staging(Index count) {
    return reinterpret_cast<T*>(staging_.data() +
                                std::exchange(staged_bytes_, staged_bytes_ + staged_bytes<T>(count)));
  }
  template <class T>
  const T* queue_download(const T* items, Index count) {
    T* staged = take_staging<T>(count);
    if (count > 0)
      check(cudaMemcpyAsync(staged, items, bytes<T>(count), cudaMemcpyDeviceToHost, stream()), "downloading");
    return staged;
  }

  // They last until the next call.
  template <class Make>
  auto functors_of(Index rows, Index calls, const Make& make) {
    using Functor = decltype(make(0));
    std::vector<Functor> functors;
    functors.reserve(static_cast<std::size_t>(rows));
    for (Index row = 0; row < rows; ++row) functors.push_back(make(row));
    upload(std::as_bytes(std::span{functors}), functors_);
    return RowFunctors<Functor>{reinterpret_cast<const Functor*>(functors_.data()), rows, calls};
  }

  template <class T>
  void zero_in_rows(const Rows<T>& rows, Index count) {
    if (rows.count == 1 || count <= 0) return zero(rows.first, count);
    check(cudaMemset2DAsync(rows.first, bytes<T>(rows.pitch), 0, bytes<T>(count),
                            static_cast<std::size_t>(rows.count), stream()),
          "clearing memory");
  }

  template <class Item>
  List lay_out_list(Index parts, Index usual_items, Buffer<Index>& starts, Buffer<Item>& items) {
    constexpr Index kLeastRoom = 1024;
    starts.reserve(parts + 1);
    const List list{starts.data(), parts, std::max({list_room_, usual_items, kLeastRoom})};
    items.reserve(list.room);
    return list;
  }

  // Calls use(a row for each scan, or one for their sum), whose type depends on which it is.
  template <class Use>
  void with_counts(const SampleSource& source, Index points, Index rows, const Use& use) {
    if (!uploader_) uploader_ = std::make_unique<SampleUploader>();
    if (source.scan_count() == static_cast<std::size_t>(rows))
      return uploader_->upload(source, points, stream(), use);
    const Rows<std::int64_t> sum = rows_in(sum_, 1, points);
    zero(sum.first, points);
    for (std::size_t scan = 0; scan < source.scan_count(); ++scan) {
      uploader_->upload(SomeScans{source, scan, 1}, points, stream(), [&](const Rows<std::int32_t>& counts) {
        for_each(points, AddScan{counts.first, sum.first});
      });
    }
    use(sum);
  }

  Stream stream_ = make_stream();
  Event finished_ = make_event();
  FftPlans plans_{stream_.get()};
  std::unique_ptr<SampleUploader> uploader_;  // a formula searcher needs none
  PinnedBuffer<std::byte> staging_;
  std::size_t staged_bytes_ = 0;
  ThrustStorage thrust_storage_;
  Buffer<std::byte> functors_;
  Buffer<Index> ranks_;
  Index list_room_ = 0;
  Buffer<std::int64_t> sum_;
  Buffer<std::byte> sums_;
  Buffer<float> taps_re_;
  Buffer<float> taps_im_;
};

}  // namespace icrx::gpu
