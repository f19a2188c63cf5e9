#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "kernels/coadd.hpp"
#include "kernels/cuda/fft_plans.hpp"
#include "kernels/cuda/launch.hpp"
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

  template <class Kernel>
  void for_each_team(Index count, const Kernel& kernel) {
    if (count > 0) launch_warps(stream(), count, kernel);
    check_launch();
  }

  template <class First, class Second>
  void for_each_of_both(Index first_count, const First& first, Index second_count, const Second& second) {
    for_each(first_count + second_count, SideBySide<First, Second>{first_count, first, second});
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

  List select(Index stretches, const VisitApexes& source, Buffer<Index>& offsets, Buffer<Index>& apexes) {
    offsets.reserve(stretches + 1);
    for_each_team(stretches, SelectApexes{source, offsets.data(), nullptr, nullptr});
    const List list = lay_out_list(stretches, offsets, apexes);
    for_each_team(stretches, SelectApexes{source, offsets.data(), apexes.data(), list.head});
    return list;
  }

  template <class Visit, class Item>
  List select(Index calls, const Visit& source, Buffer<Index>& offsets, Buffer<Item>& items) {
    offsets.reserve(calls + 1);
    for_each(calls, CountVisits<Visit>{source, offsets.data()});
    const List list = lay_out_list(calls, offsets, items);
    for_each(calls, StoreVisits<Visit, Item>{source, offsets.data(), items.data(), list.head});
    return list;
  }

  template <class Functor>
  void for_each(const List& list, const Functor& functor) {
    for_each(list.room, ForListed<Functor>{list.head, functor});
  }

  void measure(const List& list, const MeasureApex& functor) {
    launch_measure(stream(), list, functor);
    check_launch();
  }

  // All of the room comes down, since asking for the count first would take a second wait.
  template <class T>
  bool download_list(const List& list, const T* items, std::vector<T>& copy, const Index* offsets = nullptr,
                     Index offset_count = 0, std::vector<Index>* offsets_copy = nullptr) {
    make_staging_room(staged_bytes<ListHead>(1) + staged_bytes<T>(list.room) +
                      staged_bytes<Index>(offset_count));
    const ListHead* head = queue_download(list.head, 1);
    const T* staged_items = queue_download(items, list.room);
    const Index* staged_offsets = queue_download(offsets, offset_count);
    finish();
    if (head->needed == INT32_MAX) throw std::length_error("too many items for one list");
    // With half as much again, the next segment fits too. The need fades, or one large list would slow all
    // later ones.
    const Index wanted = head->needed + std::min(head->needed / 2, INT32_MAX - head->needed);
    list_room_ = std::max(wanted, list_room_ - list_room_ / 64);
    copy.assign(staged_items, staged_items + head->count);
    if (offsets_copy != nullptr) offsets_copy->assign(staged_offsets, staged_offsets + offset_count);
    return head->needed <= list.room;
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

  void coadd(const SampleSource& source, Index points, float* transient) {
    for (Index first = 0; first < points; first += SampleUploader::kBlockSamples) {
      const Index count = std::min(SampleUploader::kBlockSamples, points - first);
      sum_block(source, first, count, [&]<class Integer>(const Integer* sum) {
        for_each(count, RoundToFloat<Integer>{sum, transient + first});
      });
    }
  }

  void coadd_and_filter(const SampleSource& source, const BandPlan& band, Complex* band_signal) {
    upload(std::span{band.taps_re}, taps_re_);
    upload(std::span{band.taps_im}, taps_im_);
    const Index outputs = band_sample_count(band.points, band.decimation);
    const Index per_block =
        divide_rounding_up(outputs, divide_rounding_up(band.points, SampleUploader::kBlockSamples));
    for (Index first_output = 0; first_output < outputs; first_output += per_block) {
      const Index count = std::min(per_block, outputs - first_output);
      const FilterInputs inputs = filter_inputs(first_output, count, band.decimation, band.points);
      sum_block(source, inputs.first_recorded, inputs.recorded, [&]<class Integer>(const Integer* sum) {
        launch_filter<Integer>(stream(),
                               {sum, inputs.recorded, inputs.leading_zeros, taps_re_.data(), taps_im_.data(),
                                band_signal + first_output, count, band.decimation});
        check_launch();
      });
    }
  }

  void fft_real(float* input, Index filled, Complex* output, Index length) {
    zero(input + filled, length - filled);
    plans_.real(input, output, length);
  }
  void fft_complex(Complex* input, ZeroRun zeros, Complex* output, Index length) {
    zero(input + zeros.first, zeros.end - zeros.first);
    plans_.complex(input, output, length);
  }

 private:
  static constexpr std::size_t kMostStagedBytes = std::size_t{16} << 20;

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

  template <class Item>
  List lay_out_list(Index calls, Buffer<Index>& offsets, Buffer<Item>& items) {
    constexpr Index kLeastRoom = 1024;
    head_.reserve(1);
    const List list{head_.data(), std::max({list_room_, calls, kLeastRoom})};
    items.reserve(list.room);
    launch_scan(stream(), offsets.data(), calls, list);
    check_launch();
    return list;
  }

  // Calls use(the sum of all scans' samples [first, first + count)), whose type depends on their number.
  template <class Use>
  void sum_block(const SampleSource& source, Index first, Index count, const Use& use) {
    if (!uploader_) uploader_ = std::make_unique<SampleUploader>();
    if (source.scan_count() == 1) return uploader_->upload(source, 0, first, count, stream(), use);
    sum_.reserve(count);
    zero(sum_.data(), count);
    for (std::size_t number = 0; number < source.scan_count(); ++number) {
      uploader_->upload(source, number, first, count, stream(), [&](const std::int32_t* scan) {
        for_each(count, AddScan{scan, sum_.data()});
      });
    }
    use(sum_.data());
  }

  Stream stream_ = make_stream();
  Event finished_ = make_event();
  FftPlans plans_{stream_.get()};
  std::unique_ptr<SampleUploader> uploader_;  // a formula searcher needs none
  PinnedBuffer<std::byte> staging_;
  std::size_t staged_bytes_ = 0;
  Buffer<ListHead> head_;
  Index list_room_ = 0;
  Buffer<std::int64_t> sum_;
  Buffer<std::byte> sums_;
  Buffer<float> taps_re_;
  Buffer<float> taps_im_;
};

}  // namespace icrx::gpu
