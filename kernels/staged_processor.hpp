#pragma once

// The order of the kernels, written once. A back end supplies only an Executor: buffers, loops, copies,
// FFTs and the streaming of samples. fallback_cpu/cpu_executor.hpp documents each of those.

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/band_filter.hpp"
#include "kernels/compaction.hpp"
#include "kernels/resampling.hpp"
#include "kernels/staged_levels.hpp"

namespace icrx {

template <class Executor>
class StagedProcessor final : public TransientProcessor {
 public:
  void load(const SampleSource& source, const BandPlan& band) override {
    band_ = band;
    plain_bins_ = nullptr;
    const std::size_t kept_bytes = band.kept_scan_bytes(source.scan_count());
    keeps_scans_ = kept_bytes > 0;
    if (!keeps_scans_) return coadd(source, transient_, band_signal_);
    scan_band_.reserve(static_cast<Index>(kept_bytes / sizeof(Complex)));
    for (std::size_t scan = 0; scan < source.scan_count(); ++scan)
      executor_.coadd_and_filter(SomeScans{source, scan, 1}, band_, kept_scan(scan));
    band_signal_.reserve(band_samples());
    executor_.for_each(band_samples(),
                       SumFilteredScans{scan_band_.data(), band_signal_.data(), band_samples(),
                                        static_cast<Index>(source.scan_count())});
  }

  std::vector<std::vector<ScanStretch>> correlate_scans(const SampleSource& source,
                                                        double lowest_hz) override {
    // Short sums keep their precision in a float, and give a GPU enough threads.
    constexpr Index kParts = 32;
    constexpr Index kCount = kScanStretches * kParts;
    constexpr std::size_t kScansPerWait = 32;
    transform_tall_bins_back(lowest_hz);
    std::vector<std::vector<ScanStretch>> scans(source.scan_count(),
                                                std::vector<ScanStretch>(kScanStretches));
    for (std::size_t first = 0; first < scans.size(); first += kScansPerWait) {
      const auto batch = static_cast<Index>(std::min(kScansPerWait, scans.size() - first));
      stretches_.reserve(batch * kCount);
      for (Index n = 0; n < batch; ++n)
        correlate_scan(source, first + static_cast<std::size_t>(n), stretches_.data() + n * kCount, kCount);
      const std::vector<ScanStretch> parts = executor_.download(stretches_.data(), batch * kCount);
      for (std::size_t n = 0; n < parts.size(); ++n) {
        ScanStretch& sum = scans[first + n / kCount][n % kCount / kParts];
        sum = {sum.correlation + parts[n].correlation, sum.power + parts[n].power};
      }
    }
    return scans;
  }

  void load_aligned(const SampleSource& source, std::span<const ScanCorrection> scans) override {
    executor_.zero(turned_signal(), turned_samples());
    for (const ScanCorrection& own : scans) {
      const Complex* filtered = fetch_scan(source, own.scan);
      turn<true>(scan_samples_.data(), filtered, StraightPhase{own.turns[0], own.turns[1]});
    }
    make_turned_transient_real();
  }

  void remove_phase(std::span<const float> turns) override {
    executor_.upload(turns, phase_knots_);
    turn<false>(transient_.data(), band_signal_.data(),
                PhaseCurve{phase_knots_.data(), static_cast<Index>(turns.size()) - 1});
    make_turned_transient_real();
  }

  void transform(const SpectrumRequest& request) override {
    if (!request.reuses_transform) plain_bins_ = nullptr;
    const BandPlan part = band_.first_part(request.length_divisor);
    axis_ = part.axis(request.zero_fills);
    transformed_points_ = part.points;
    zero_fills_ = request.zero_fills;
    // With room for the usual final spectrum, which follows a coarser one.
    spectrum_.reserve(request.zero_fills == 1 ? 2 * axis_.count : axis_.count);
    const Window window{request.apodization, part.points};
    const double scale = 2.0 * band_.decimation / (window.mean(part.points) * part.points);
    const std::optional<CosineWindow> cosine = window.as_cosine();
    if (cosine && request.zero_fills > 0 && request.length_divisor == 1 &&
        part.points > 2 * kResamplingReach) {
      bins_ = resample(*cosine, scale);
    } else {
      bins_ = transform_directly(window, static_cast<float>(scale), part.padded_points(request.zero_fills));
    }
    if (request.phase) {
      executor_.for_each(axis_.count, TakeAbsorption{bins_, spectrum_.data(), axis_, *request.phase});
    } else {
      executor_.for_each(axis_.count, TakeMagnitude{bins_, spectrum_.data()});
    }

    levels_.look_at(spectrum_.data(), axis_.count);
    if (!request.known_baseline.levels.empty())
      levels_.subtract_known_baseline(request.known_baseline.levels, request.known_baseline.block_points);
    const Index stride = points_in(request.window_fwhm_hz / 2);
    constexpr float kRayleighSpread = 0.655F;
    levels_.estimate_noise(stride, request.phase ? 1.0F : kRayleighSpread);
    if (request.baseline_step_hz > 0) levels_.remove_baseline(points_in(request.baseline_step_hz), stride);
  }

  std::vector<SpectralPeak> pick_peaks(const PickRequest& request) override {
    const VisitApexes apexes{spectrum_.data(), levels_.noise(), axis_.count, request.min_sn};
    executor_.upload(std::span<const LineSkirts>{&request.skirts, 1}, skirts_);
    std::vector<SpectralPeak> peaks;
    for (bool fits = false; !fits;) {
      const List list = executor_.select(divide_rounding_up(axis_.count, VisitApexes::kStretchPoints), apexes,
                                         offsets_, apexes_);
      peaks_.reserve(list.room);
      executor_.measure(
          list, {{spectrum_.data(), apexes_.data(), peaks_.data(), levels_.noise(), axis_,
                  points_in(request.line_fwhm_hz)},
                 {bins_, apexes_.data(), peaks_.data(), axis_, transformed_points_ / band_.sample_rate_hz},
                 request.measure_phase});
      executor_.for_each(list, DiscountSideLobes{peaks_.data(), skirts_.data(), list.head, request.min_sn});
      fits = executor_.download_list(list, peaks_.data(), peaks);
    }
    // Rounding in a single-precision FFT leaves spurs below this in a transient without noise.
    float spur_height = 0;
    for (const SpectralPeak& peak : peaks) spur_height = std::max(spur_height, 2e-6F * peak.height);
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

  std::vector<Complex> sample_bins(std::span<const Index> points) override {
    const auto count = static_cast<Index>(points.size());
    executor_.upload(points, gathered_points_);
    gathered_bins_.reserve(count);
    executor_.for_each(count, GatherBins{bins_, gathered_points_.data(), gathered_bins_.data()});
    return executor_.download(gathered_bins_.data(), count);
  }

  std::vector<GroupFit> fit_lines(const LearnedLine& shape, std::span<const FittedLine> picked,
                                  std::span<const LineGroup> groups) override {
    const auto count = static_cast<Index>(groups.size());
    executor_.upload(std::span<const LearnedLine>{&shape, 1}, line_shape_);
    executor_.upload(picked, lines_);
    executor_.upload(groups, groups_);
    fits_.reserve(count);
    executor_.for_each_team(count,
                            FitLineGroup{spectrum_.data(), axis_, line_shape_.data(), lines_.data(),
                                         static_cast<Index>(picked.size()), groups_.data(), fits_.data()});
    return executor_.download(fits_.data(), count);
  }

  Profile profile() override { return {axis_, executor_.download(spectrum_.data(), axis_.count)}; }

  std::vector<PhaseGuess> search_phase(const PhaseSearch& search) override {
    executor_.upload(std::span<const PhaseSearch>{&search, 1}, search_);
    // Grids vary widely from one segment to the next, so there is room for a large one from the start.
    guesses_.reserve(std::max(search.cells(), PhaseSearch::kMaxGridPoints / PhaseSearch::kDelaysPerCell));
    // A team repeats the sines that one member would step by, which pays only while a GPU has threads to
    // spare.
    constexpr Index kMostCellsForTeams = 1024;
    for_each_in_teams_if(search.cells() <= kMostCellsForTeams, executor_, search.cells(),
                         SearchPhaseCell{search_.data(), guesses_.data()});
    return executor_.download(guesses_.data(), search.cells());
  }

  void finish() override { executor_.finish(); }

 private:
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  // Into `samples` for the full transform, and else into `band_signal`.
  void coadd(const SampleSource& source, Buffer<float>& samples, Buffer<Complex>& band_signal) {
    if (band_.decimation == 1) {
      samples.reserve(band_.points);
      executor_.coadd(source, band_.points, samples.data());
    } else {
      band_signal.reserve(band_samples());
      executor_.coadd_and_filter(source, band_, band_signal.data());
    }
  }

  [[nodiscard]] Index band_samples() const { return band_sample_count(band_.points, band_.decimation); }
  Complex* kept_scan(std::size_t scan) {
    return scan_band_.data() + static_cast<Index>(scan) * band_samples();
  }

  // Returns the filtered scan or, for the full transform, leaves the scan in scan_samples_.
  const Complex* fetch_scan(const SampleSource& source, std::size_t scan) {
    if (keeps_scans_) return kept_scan(scan);
    coadd(SomeScans{source, scan, 1}, scan_samples_, scan_band_);
    return scan_band_.data();
  }

  void correlate_scan(const SampleSource& source, std::size_t scan, ScanStretch* parts, Index count) {
    const Complex* filtered = fetch_scan(source, scan);
    if (band_.decimation == 1) {
      executor_.for_each_team(
          count, CorrelateScan<float>{scan_samples_.data(), transformed_.data(), parts, band_.points, count});
    } else {
      executor_.for_each_team(count, CorrelateScan<Complex>{filtered + kFilterTail, transformed_.data(),
                                                            parts, band_.points / band_.decimation, count});
    }
  }

  [[nodiscard]] Index first_bin_of_axis() const {
    return static_cast<Index>(std::lround(axis_.first_hz / axis_.step_hz));
  }

  // Leaves the conjugate of their signal in transformed_, which a resampled spectrum does not use.
  void transform_tall_bins_back(double lowest_hz) {
    const Index length = band_.padded_points(0) / band_.decimation;
    const Index stride = Index{1} << zero_fills_;
    const Index first_kept = divide_rounding_up(
        std::max(first_bin_of_axis(), static_cast<Index>(lowest_hz / axis_.step_hz)), stride);
    const Index first_point = first_kept * stride - first_bin_of_axis();
    padded_.reserve(length);
    executor_.zero(padded_.data(), length);
    executor_.for_each(divide_rounding_up(axis_.count - first_point, stride),
                       KeepTallBins{bins_, spectrum_.data(), levels_.noise(), padded_.data(), first_point,
                                    stride, first_kept, length});
    transformed_.reserve(length);
    executor_.fft_complex(padded_.data(), {length, length}, transformed_.data(), length);
  }

  // A real transient becomes complex when it is turned, and needs other room.
  Complex* turned_signal() {
    if (band_.decimation != 1) return band_signal_.data();
    padded_.reserve(band_.padded_points(0));
    return padded_.data();
  }
  [[nodiscard]] Index turned_samples() const { return band_.decimation == 1 ? band_.points : band_samples(); }

  template <bool kAccumulates, class Phase>
  void turn(const float* samples, const Complex* filtered, Phase phase) {
    plain_bins_ = nullptr;
    const float share = static_cast<float>(band_.decimation) / static_cast<float>(band_.points);
    if (band_.decimation == 1) {
      executor_.for_each(turned_samples(),
                         TurnSamples<float, Phase, kAccumulates>{samples, turned_signal(), phase, 0, share});
    } else {
      executor_.for_each(turned_samples(), TurnSamples<Complex, Phase, kAccumulates>{
                                               filtered, turned_signal(), phase, kFilterTail, share});
    }
  }

  void make_turned_transient_real() {
    if (band_.decimation != 1) return;
    const Index length = band_.padded_points(0);
    transformed_.reserve(length / 2 + 1);
    // No spectrum outlives a turn, so its room is free.
    plain_.reserve(bin_count(band_.padded_points(1)) + 2 * kResamplingReach);
    auto* values = reinterpret_cast<float*>(plain_.data());
    executor_.for_each(band_.points, SplitParts{padded_.data(), transient_.data(), values});
    executor_.fft_real(values, band_.points, transformed_.data(), length);
    executor_.for_each(length / 2, TurnBinsByAQuarter{transformed_.data(), values, length});
    executor_.fft_real(values, length, transformed_.data(), length);
    executor_.for_each(band_.points, SubtractHilbert{transformed_.data(), transient_.data(), length});
  }

  [[nodiscard]] Index points_in(double hz) const {
    return std::max(static_cast<Index>(std::lround(hz / axis_.step_hz)), 1);
  }

  // How many bins the transform of this many samples gives.
  [[nodiscard]] Index bin_count(Index length) const {
    return band_.decimation == 1 ? length / 2 + 1 : length / band_.decimation;
  }

  // Apodizes and transforms into `bins`, and returns where `first_bin` is among them.
  Complex* run_fft(const Window& window, float scale, Index length, Index first_bin, Complex* bins) {
    if (band_.decimation == 1) {
      padded_.reserve(length / 2);
      auto* padded = reinterpret_cast<float*>(padded_.data());
      executor_.for_each(transformed_points_, Apodize{transient_.data(), padded, window, scale});
      executor_.fft_real(padded, transformed_points_, bins, length);
      return bins + first_bin;
    }
    length /= band_.decimation;
    padded_.reserve(length);
    const Index quarter = length / 4;
    const ApodizeBand apodize{band_signal_.data(),         padded_.data(), window, scale, band_.decimation,
                              first_bin % length / quarter};
    const Index end_time = band_sample_count(transformed_points_, band_.decimation) - kFilterTail;
    const ZeroRun zeros{std::min(end_time, length - kFilterTail), length - kFilterTail};
    executor_.for_each_of_both(zeros.first, apodize, kFilterTail, WrapLeadingTail{apodize, end_time, length});
    executor_.for_each(std::max(end_time - length, 0), AddTrailingTail{apodize, length});
    executor_.fft_complex(padded_.data(), zeros, bins, length);
    return bins + first_bin % quarter;
  }

  ResampledBins transform_directly(const Window& window, float scale, Index length) {
    transformed_.reserve(bin_count(length));
    executor_.upload(std::span<const ResamplingTaps>{&kUnchangedBins, 1}, resampling_taps_);
    return {run_fft(window, scale, length, first_bin_of_axis(), transformed_.data()), resampling_taps_.data(),
            0, 0};
  }

  // From the plain transform, which is kept until what was loaded changes; see resampling.hpp.
  ResampledBins resample(const CosineWindow& window, double scale) {
    const Index length = band_.padded_points(1);
    const auto first_plain_bin = static_cast<Index>(band_.low_hz / band_.axis(1).step_hz);
    if (plain_bins_ == nullptr) {
      plain_.reserve(bin_count(length) + 2 * kResamplingReach);
      Complex* bins = plain_.data() + kResamplingReach;
      plain_bins_ = run_fft({{WindowShape::kNone}, band_.points}, 1, length, first_plain_bin, bins);
      executor_.for_each(kResamplingReach,
                         ContinueBins{bins, length / band_.decimation, band_.decimation == 1});
    }
    const Index places = Index{1} << (zero_fills_ - 1);
    std::vector<ResamplingTaps> taps;
    taps.reserve(static_cast<std::size_t>(places));
    for (Index place = 0; place < places; ++place)
      taps.push_back(
          design_resampling(window, scale, band_.points, length, static_cast<double>(place) / places));
    executor_.upload(std::span<const ResamplingTaps>{taps}, resampling_taps_);
    return {plain_bins_, resampling_taps_.data(), zero_fills_ - 1,
            first_bin_of_axis() - first_plain_bin * places};
  }

  Executor executor_;
  StagedLevels<Executor> levels_{executor_};
  BandPlan band_;
  FrequencyAxis axis_;
  bool keeps_scans_ = false;  // all of them, back to back in scan_band_
  Index transformed_points_ = 0;
  int zero_fills_ = 0;
  ResampledBins bins_{};                 // those that axis_ describes
  const Complex* plain_bins_ = nullptr;  // the lowest of the band, in plain_; null until they are needed

  Buffer<float> transient_;
  Buffer<Complex> band_signal_;
  Buffer<float> scan_samples_;
  Buffer<Complex> scan_band_;
  Buffer<ScanStretch> stretches_;
  Buffer<float> phase_knots_;
  Buffer<Index> gathered_points_;
  Buffer<Complex> gathered_bins_;
  Buffer<Complex> padded_;
  Buffer<Complex> transformed_;
  Buffer<Complex> plain_;
  Buffer<ResamplingTaps> resampling_taps_;
  Buffer<float> spectrum_;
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
