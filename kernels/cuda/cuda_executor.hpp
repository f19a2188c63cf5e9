#pragma once

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/scan.h>
#include <thrust/transform_reduce.h>

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "kernels/band_filter.hpp"
#include "kernels/coadd.hpp"
#include "kernels/cuda/fft_plans.hpp"
#include "kernels/cuda/sample_uploader.hpp"
#include ICRX_LAUNCH_HEADER

namespace icrx::gpu {

struct HeightOf {
  ICRX_HD float operator()(const SpectralPeak& peak) const { return peak.height; }
};

struct Greater {
  ICRX_HD float operator()(float a, float b) const { return a > b ? a : b; }
};

// Stops at the largest Index, so that an overflow can be told afterwards.
struct AddCounts {
  ICRX_HD Index operator()(Index a, Index b) const { return a > INT32_MAX - b ? INT32_MAX : a + b; }
};

// The counterpart of CpuExecutor, which documents each call, on one stream of the current device.
class CudaExecutor {
 public:
  template <class T>
  using Buffer = DeviceBuffer<T>;

  template <class Functor>
  void for_each(Index count, const Functor& functor) {
    if (count == 0) return;
    launcher_.launch(stream(), [count, functor](const auto& policy) {
      thrust::for_each_n(policy, thrust::counting_iterator<Index>{0}, count, functor);
    });
  }

  template <class T>
  void zero(T* data, Index count) {
    if (count > 0) check(cudaMemsetAsync(data, 0, bytes<T>(count), stream()), "clearing memory");
  }

  // From pageable memory, the copy has left `items` by the time that the call returns.
  template <class T>
  void upload(std::span<const T> items, Buffer<T>& buffer) {
    if (items.empty()) return;
    buffer.reserve_bytes(items.size_bytes());
    check(cudaMemcpyAsync(buffer.data(), items.data(), items.size_bytes(), cudaMemcpyHostToDevice, stream()),
          "uploading");
  }

  template <class T>
  std::vector<T> download(const T* items, Index count) {
    std::vector<T> copy(static_cast<std::size_t>(count));
    if (count > 0)
      check(cudaMemcpyAsync(copy.data(), items, bytes<T>(count), cudaMemcpyDeviceToHost, stream()),
            "downloading");
    finish();
    return copy;
  }

  void finish() { check(cudaStreamSynchronize(stream()), "running kernels"); }

  Index counts_to_offsets(Index* counts, Index count) {
    zero(counts + count, 1);
    launcher_.launch(stream(), [counts, count](const auto& policy) {
      thrust::exclusive_scan(policy, counts, counts + count + 1, counts, Index{0}, AddCounts{});
    });
    const Index total = download(counts + count, 1).front();
    if (total == INT32_MAX) throw std::length_error("too many items for one list");
    return total;
  }

  float tallest(const SpectralPeak* peaks, Index count) {
    if (count == 0) return 0;
    launcher_.launch(
        stream(),
        [peaks, count, result = &tallest_](const auto& policy) {
          *result = thrust::transform_reduce(policy, peaks, peaks + count, HeightOf{}, 0.0F, Greater{});
        },
        1);
    finish();
    return tallest_;
  }

  void coadd(const SampleSource& source, Index points, float* transient) {
    if (!uploader_) uploader_ = std::make_unique<SampleUploader>();
    for (Index first = 0; first < points; first += SampleUploader::kBlockSamples) {
      coadd_block(source, first, std::min(SampleUploader::kBlockSamples, points - first), transient + first);
    }
  }

  void coadd_and_filter(const SampleSource& source, const BandPlan& band, Complex* band_signal) {
    const Index outputs = band_sample_count(band.points, band.decimation);
    const Index lead = -first_filter_input(0, band.decimation);
    const Index length = (outputs + kFilterSpan) * band.decimation;
    padded_.reserve(length);
    zero(padded_.data(), lead);
    zero(padded_.data() + lead + band.points, length - lead - band.points);
    upload(std::span{band.taps_re}, taps_re_);
    upload(std::span{band.taps_im}, taps_im_);
    coadd(source, band.points, padded_.data() + lead);
    for_each(outputs,
             FilterBand{padded_.data(), taps_re_.data(), taps_im_.data(), band_signal, band.decimation});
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
  template <class T>
  static std::size_t bytes(Index count) {
    return static_cast<std::size_t>(count) * sizeof(T);
  }

  cudaStream_t stream() { return stream_.get(); }

  void coadd_block(const SampleSource& source, Index first, Index count, float* samples) {
    if (source.scan_count() == 1) {
      uploader_->upload(source, 0, first, count, stream(), [&](const std::int32_t* scan) {
        for_each(count, RoundToFloat<std::int32_t>{scan, samples});
      });
      return;
    }
    sum_.reserve(SampleUploader::kBlockSamples);
    zero(sum_.data(), count);
    for (std::size_t number = 0; number < source.scan_count(); ++number) {
      uploader_->upload(source, number, first, count, stream(), [&](const std::int32_t* scan) {
        for_each(count, AddScan{scan, sum_.data()});
      });
    }
    for_each(count, RoundToFloat<std::int64_t>{sum_.data(), samples});
  }

  float tallest_ = 0;
  Stream stream_ = make_stream();
  Launcher launcher_;
  FftPlans plans_{stream_.get()};
  std::unique_ptr<SampleUploader> uploader_;  // a formula searcher needs none
  Buffer<std::int64_t> sum_;
  Buffer<float> padded_;
  Buffer<float> taps_re_;
  Buffer<float> taps_im_;
};

}  // namespace icrx::gpu
