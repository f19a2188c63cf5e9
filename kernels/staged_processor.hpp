#pragma once

// The order of the kernels, written once. A back end supplies only an Executor: buffers, loops, copies,
// FFTs and the streaming of samples. fallback_cpu/cpu_executor.hpp documents each of those.

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/band_filter.hpp"
#include "kernels/baseline.hpp"
#include "kernels/compaction.hpp"

namespace icrx {

template <class Executor>
class StagedProcessor final : public TransientProcessor {
 public:
  void load(const SampleSource& source, const BandPlan& band) override {
    band_ = band;
    if (band.decimation == 1) {
      transient_.reserve(band.points);
      executor_.coadd(source, band.points, transient_.data());
    } else {
      band_signal_.reserve(band_sample_count(band.points, band.decimation));
      executor_.coadd_and_filter(source, band, band_signal_.data());
    }
  }

  void transform(const SpectrumRequest& request) override {
    const Index padded_points = band_.padded_points(request.zero_fills);
    axis_ = band_.axis(request.zero_fills);
    const auto first_bin = static_cast<Index>(std::lround(axis_.first_hz / axis_.step_hz));

    const Window window{request.apodization, band_.points};
    const auto scale =
        static_cast<float>(2.0 * band_.decimation / (window.mean(band_.points) * band_.points));
    if (band_.decimation == 1) {
      transform_whole(window, scale, padded_points, first_bin);
    } else {
      transform_band(window, scale, padded_points / band_.decimation, first_bin);
    }

    spectrum_.reserve(axis_.count);
    if (request.phase) {
      executor_.for_each(axis_.count, TakeAbsorption{bins_, spectrum_.data(), axis_, *request.phase});
    } else {
      executor_.for_each(axis_.count, TakeMagnitude{bins_, spectrum_.data()});
    }
    if (!request.known_baseline.levels.empty()) {
      executor_.upload(std::span{request.known_baseline.levels}, baseline_levels_);
      subtract_baseline(request.known_baseline.block_points);
    }
    const Index stride = points_in(request.window_fwhm_hz / 2);
    constexpr float kRayleighSpread = 0.655F;
    estimate_noise(stride, request.phase ? 1.0F : kRayleighSpread);
    if (request.baseline_step_hz > 0) remove_baseline(points_in(request.baseline_step_hz), stride);
  }

  std::vector<SpectralPeak> pick_peaks(const PickRequest& request) override {
    const VisitApexes apexes{spectrum_.data(), noise_, axis_.count, request.min_sn};
    const Index count = compact(executor_, divide_rounding_up(axis_.count, VisitApexes::kStretchPoints),
                                apexes, offsets_, apexes_);
    peaks_.reserve(count);
    executor_.for_each(count, MeasurePeak{spectrum_.data(), apexes_.data(), peaks_.data(), noise_, axis_,
                                          points_in(request.line_fwhm_hz)});
    if (request.measure_phase) {
      executor_.for_each(count,
                         MeasurePhase{bins_, apexes_.data(), peaks_.data(), axis_, band_.duration_s()});
    }
    const float tallest = executor_.tallest(peaks_.data(), count);
    executor_.upload(std::span<const LineSkirts>{&request.skirts, 1}, skirts_);
    executor_.for_each(count, DiscountSideLobes{peaks_.data(), skirts_.data(), count, tallest});

    // Rounding in a single-precision FFT leaves spurs below this in a transient without noise.
    const float spur_height = 2e-6F * tallest;
    std::vector<SpectralPeak> peaks = executor_.download(peaks_.data(), count);
    std::erase_if(peaks, [&](const SpectralPeak& peak) {
      return !(peak.clear_sn >= request.min_sn) || peak.height < spur_height;
    });
    return peaks;
  }

  std::vector<float> sample_spectrum(std::span<const double> frequencies_hz) override {
    const auto count = static_cast<Index>(frequencies_hz.size());
    executor_.upload(frequencies_hz, frequencies_);
    samples_.reserve(count);
    executor_.for_each(count, SampleSpectrum{spectrum_.data(), axis_, frequencies_.data(), samples_.data()});
    return executor_.download(samples_.data(), count);
  }

  std::vector<GroupFit> fit_lines(const LearnedLine& shape, std::span<const FittedLine> picked,
                                  std::span<const LineGroup> groups) override {
    const auto count = static_cast<Index>(groups.size());
    executor_.upload(std::span<const LearnedLine>{&shape, 1}, line_shape_);
    executor_.upload(picked, lines_);
    executor_.upload(groups, groups_);
    fits_.reserve(count);
    executor_.for_each(count, FitLineGroup{spectrum_.data(), axis_, line_shape_.data(), lines_.data(),
                                           static_cast<Index>(picked.size()), groups_.data(), fits_.data()});
    return executor_.download(fits_.data(), count);
  }

  Profile profile() override { return {axis_, executor_.download(spectrum_.data(), axis_.count)}; }

  std::vector<PhaseGuess> search_phase(const PhaseSearch& search) override {
    executor_.upload(std::span<const PhaseSearch>{&search, 1}, search_);
    // Grids vary widely from one segment to the next, so there is room for a large one from the start.
    guesses_.reserve(std::max(search.cells(), PhaseSearch::kMaxGridPoints / PhaseSearch::kDelaysPerCell));
    executor_.for_each(search.cells(), SearchPhaseCell{search_.data(), guesses_.data()});
    return executor_.download(guesses_.data(), search.cells());
  }

  void finish() override { executor_.finish(); }

 private:
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  [[nodiscard]] Index points_in(double hz) const {
    return std::max(static_cast<Index>(std::lround(hz / axis_.step_hz)), 1);
  }

  void transform_whole(const Window& window, float scale, Index length, Index first_bin) {
    padded_.reserve(length / 2);
    transformed_.reserve(length / 2 + 1);
    auto* padded = reinterpret_cast<float*>(padded_.data());
    executor_.for_each(band_.points, Apodize{transient_.data(), padded, window, scale});
    executor_.fft_real(padded, band_.points, transformed_.data(), length);
    bins_ = transformed_.data() + first_bin;
  }

  void transform_band(const Window& window, float scale, Index length, Index first_bin) {
    padded_.reserve(length);
    transformed_.reserve(length);
    const Index quarter = length / 4;
    const ApodizeBand apodize{band_signal_.data(),         padded_.data(), window, scale, band_.decimation,
                              first_bin % length / quarter};
    const Index end_time = band_sample_count(band_.points, band_.decimation) - kFilterTail;
    const Index filled = std::min(end_time, length);
    executor_.for_each(filled, apodize);
    // The filter's leading tail wraps around to the end.
    const ZeroRun zeros{filled, std::max(length - kFilterTail, filled)};
    executor_.zero(padded_.data() + zeros.end, length - zeros.end);
    executor_.for_each(2 * kFilterTail, FoldBandTails{apodize, end_time, length});
    executor_.fft_complex(padded_.data(), zeros, transformed_.data(), length);
    bins_ = transformed_.data() + first_bin % quarter;
  }

  void estimate_noise(Index stride, float spread_per_sigma) {
    const Index cells = std::max(axis_.count / (kSamplesPerNoiseCell * stride), 1);
    const Index blocks = std::max(cells / kCellsPerNoiseBlock, 1);
    variances_.reserve(cells);
    noise_levels_.reserve(blocks);
    executor_.for_each(cells, MeasureCellVariance{spectrum_.data(), variances_.data(), axis_.count, stride});
    executor_.for_each(
        blocks, EstimateNoise{variances_.data(), noise_levels_.data(), cells, blocks, spread_per_sigma});
    noise_ = {noise_levels_.data(), blocks, kCellsPerNoiseBlock * kSamplesPerNoiseCell * stride};
  }

  void remove_baseline(Index block_points, Index stride) {
    const Index blocks = divide_rounding_up(axis_.count, block_points);
    baseline_levels_.reserve(blocks);
    executor_.for_each(blocks, EstimateBaseline{spectrum_.data(), baseline_levels_.data(), noise_,
                                                axis_.count, block_points, stride});
    subtract_baseline(block_points);
  }

  void subtract_baseline(Index block_points) {
    const Index blocks = divide_rounding_up(axis_.count, block_points);
    const BlockCurve baseline{baseline_levels_.data(), blocks, block_points};
    executor_.for_each(blocks, SubtractBaseline{spectrum_.data(), baseline, axis_.count});
  }

  Executor executor_;
  BandPlan band_;
  FrequencyAxis axis_;
  const Complex* bins_ = nullptr;  // the part of transformed_ that axis_ describes
  BlockCurve noise_{};

  Buffer<float> transient_;
  Buffer<Complex> band_signal_;
  Buffer<Complex> padded_;
  Buffer<Complex> transformed_;
  Buffer<float> spectrum_;
  Buffer<float> variances_;
  Buffer<float> noise_levels_;
  Buffer<float> baseline_levels_;
  Buffer<Index> offsets_;
  Buffer<Index> apexes_;
  Buffer<SpectralPeak> peaks_;
  Buffer<LineSkirts> skirts_;
  Buffer<double> frequencies_;
  Buffer<float> samples_;
  Buffer<LearnedLine> line_shape_;
  Buffer<FittedLine> lines_;
  Buffer<LineGroup> groups_;
  Buffer<GroupFit> fits_;
  Buffer<PhaseSearch> search_;
  Buffer<PhaseGuess> guesses_;
};

}  // namespace icrx
