#pragma once

// The order of the kernels, written once. A back end supplies only an Executor: buffers, loops, copies,
// FFTs and the streaming of samples. fallback_cpu/cpu_executor.hpp documents each of those.

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/band_filter.hpp"
#include "kernels/resampling.hpp"
#include "kernels/staged_spectra.hpp"

namespace icrx {

template <class Executor>
class StagedProcessor final : public TransientProcessor {
 public:
  void load(const SampleSource& source, const BandPlan& band) override { load_rows(source, band, 1); }
  void load_apart(const SampleSource& source, const BandPlan& band) override {
    load_rows(source, band, static_cast<Index>(source.scan_count()));
  }

  void visit_scan(const SampleSource& source, std::size_t scan, bool is_added) override {
    visited_ = read(SomeScans{source, scan, 1}, 1, scan_).first;
    if (!is_added) return;
    plain_bins_ = {};
    executor_.for_each(floats_per_signal(), AddSamples{visited_, signals_.first});
  }

  std::vector<ScanStretch> correlate_scan() override {
    // Short sums keep their precision in a float, and give a GPU enough threads.
    constexpr Index kParts = 32;
    constexpr Index kCount = kScanStretches * kParts;
    stretches_.reserve(kCount);
    with_samples(visited_, [&]<class Sample>(const Sample* samples) {
      executor_.for_rows_in_teams(1, kCount, [&](Index /*only*/) {
        return CorrelateScan<Sample>{samples + times().first_sample, transformed_.data(), stretches_.data(),
                                     band_.points / band_.decimation, kCount};
      });
    });
    const std::vector<ScanStretch> parts = executor_.download(stretches_.data(), kCount);
    std::vector<ScanStretch> sums(kScanStretches);
    for (std::size_t n = 0; n < parts.size(); ++n) {
      ScanStretch& sum = sums[n / kParts];
      sum = {sum.correlation + parts[n].correlation, sum.power + parts[n].power};
    }
    return sums;
  }

  void correct_by_scan(const ScanTurn& turn) override {
    if (!std::exchange(has_corrections_, true)) {
      corrections_.reserve(signal_length());
      executor_.zero(corrections_.data(), signal_length());
    }
    with_samples(visited_, [&]<class Sample>(const Sample* samples) {
      executor_.for_each(signal_length(), AddTurnedScan<Sample>{samples, corrections_.data(), turn, times()});
    });
  }

  // Leaves the conjugate of the tall bins' signal in transformed_.
  void keep_as_reference(double lowest_hz) override {
    const FrequencyAxis& axis = spectra_.axis();
    const Index length = band_.padded_points(0) / band_.decimation;
    const Index stride = Index{1} << zero_fills_;
    const Index first_kept = divide_rounding_up(
        std::max(first_bin_of(axis), static_cast<Index>(lowest_hz / axis.step_hz)), stride);
    const Index first_point = first_kept * stride - first_bin_of(axis);
    const Rows<Complex> kept = rows_in(padded_, 1, length);
    executor_.zero(kept.first, length);
    executor_.for_each(divide_rounding_up(axis.count - first_point, stride),
                       KeepTallBins{spectra_.bins_of(0), spectra_.heights_of(0), spectra_.noise_of(0),
                                    kept.first, first_point, stride, first_kept, length});
    executor_.fft_complex(kept, {length, length}, rows_in(transformed_, 1, length), length);
    has_corrections_ = false;
  }

  void apply_corrections(StraightPhase common) override {
    visited_ = signals_.first;
    correct_by_scan({.plain_weight = 1});
    remove_phase_of(Rows<const Complex>{corrections_.data(), 1, 0},
                    std::array{common.start_turns, common.end_turns});
  }

  void remove_phase(std::span<const float> turns) override {
    with_samples(signals_.first, [&]<class Sample>(const Sample* first) {
      const Index pitch = signals_.pitch / (is_filtered() ? 2 : 1);
      remove_phase_of(Rows<const Sample>{first, rows(), pitch}, turns);
    });
  }

  void transform(const SpectrumRequest& request) override {
    if (!request.reuses_transform) plain_bins_ = {};
    const BandPlan part = band_.first_part(request.length_divisor);
    const FrequencyAxis axis = part.axis(request.zero_fills);
    transformed_points_ = part.points;
    zero_fills_ = request.zero_fills;
    const Window window{request.apodization, part.points};
    const double scale = 2.0 * band_.decimation / (window.mean(part.points) * part.points);
    const std::optional<CosineWindow> cosine = window.as_cosine();
    const bool resamples =
        cosine && request.zero_fills > 0 && request.length_divisor == 1 && part.points > 2 * kResamplingReach;
    spectra_.make(resamples ? resample(*cosine, scale, axis)
                            : transform_directly(window, static_cast<float>(scale),
                                                 part.padded_points(zero_fills_), axis),
                  axis, request);
  }

  std::vector<std::vector<SpectralPeak>> pick_peaks_of_each(const PickRequest& request) override {
    return spectra_.pick_peaks(request, transformed_points_ / band_.sample_rate_hz);
  }

  std::vector<float> sample_spectrum(std::span<const double> frequencies_hz) override {
    const auto count = static_cast<Index>(frequencies_hz.size());
    executor_.upload(frequencies_hz, frequencies_);
    samples_.reserve(count);
    executor_.for_each(
        count, SampleSpectrum{spectra_.heights_of(0), spectra_.axis(), frequencies_.data(), samples_.data()});
    return executor_.download(samples_.data(), count);
  }

  std::vector<Complex> sample_bins(std::span<const Index> points) override {
    const auto count = static_cast<Index>(points.size());
    executor_.upload(points, gathered_points_);
    gathered_bins_.reserve(count);
    executor_.for_each(count,
                       GatherBins{spectra_.bins_of(0), gathered_points_.data(), gathered_bins_.data()});
    return executor_.download(gathered_bins_.data(), count);
  }

  std::vector<GroupFit> fit_lines(const LearnedLine& shape, std::span<const LinesToFit> of_each) override {
    return spectra_.fit_lines(shape, of_each);
  }

  Profile profile() override {
    return {spectra_.axis(), executor_.download(spectra_.heights_of(0), spectra_.axis().count)};
  }

  std::vector<PhaseGuess> search_phase(const PhaseSearch& search) override {
    executor_.upload(std::span<const PhaseSearch>{&search, 1}, search_);
    // Grids vary widely from one segment to the next, so there is room for a large one from the start.
    guesses_.reserve(std::max(search.cells(), PhaseSearch::kMaxGridPoints / PhaseSearch::kDelaysPerCell));
    // A team repeats the sines that one member would step by, which pays only while a GPU has threads to
    // spare.
    constexpr Index kMostCellsForTeams = 1024;
    const SearchPhaseCell kernel{search_.data(), guesses_.data()};
    if (search.cells() <= kMostCellsForTeams) {
      executor_.for_rows_in_teams(1, search.cells(), [&](Index /*only*/) { return kernel; });
    } else {
      executor_.for_each(search.cells(), Unshared<SearchPhaseCell>{kernel});
    }
    return executor_.download(guesses_.data(), search.cells());
  }

  void finish() override { executor_.finish(); }

 private:
  template <class T>
  using Buffer = typename Executor::template Buffer<T>;

  // A signal is the transient itself or, for a narrow band, the filter's complex output.
  [[nodiscard]] bool is_filtered() const { return band_.decimation != 1; }
  [[nodiscard]] Index signal_length() const {
    return is_filtered() ? band_sample_count(band_.points, band_.decimation) : band_.points;
  }
  [[nodiscard]] Index floats_per_signal() const { return (is_filtered() ? 2 : 1) * signal_length(); }
  [[nodiscard]] SampleTimes times() const {
    return {is_filtered() ? kFilterTail : 0,
            static_cast<float>(band_.decimation) / static_cast<float>(band_.points)};
  }
  [[nodiscard]] Index rows() const { return signals_.count; }
  [[nodiscard]] Rows<Complex> filtered(const Rows<float>& signals) const {
    return {reinterpret_cast<Complex*>(signals.first), signals.count, signals.pitch / 2};
  }
  template <class Use>
  void with_samples(const float* signal, const Use& use) const {
    is_filtered() ? use(reinterpret_cast<const Complex*>(signal)) : use(signal);
  }

  Rows<float> read(const SampleSource& source, Index count, Buffer<float>& buffer) {
    const Rows<float> signals = rows_in(buffer, count, floats_per_signal());
    is_filtered() ? executor_.read_and_filter(source, band_, filtered(signals))
                  : executor_.read(source, band_.points, signals);
    return signals;
  }

  void load_rows(const SampleSource& source, const BandPlan& band, Index count) {
    band_ = band;
    plain_bins_ = {};
    signals_ = read(source, count, loaded_);
    visited_ = signals_.first;
  }

  [[nodiscard]] static Index first_bin_of(const FrequencyAxis& axis) {
    return static_cast<Index>(std::lround(axis.first_hz / axis.step_hz));
  }

  // Into the loaded signals.
  template <class Sample>
  void remove_phase_of(const Rows<const Sample>& samples, std::span<const float> turns) {
    plain_bins_ = {};
    executor_.upload(turns, phase_knots_);
    const PhaseCurve phase{phase_knots_.data(), static_cast<Index>(turns.size()) - 1};
    // A real transient becomes complex when it is turned, and needs other room.
    const Rows<Complex> turned =
        is_filtered() ? filtered(signals_) : rows_in(padded_, rows(), band_.padded_points(0));
    executor_.for_rows(rows(), signal_length(), [&](Index row) {
      return RemovePhase<Sample>{samples[row], turned[row], phase, times()};
    });
    if (!is_filtered()) make_real(turned);
  }

  void make_real(const Rows<Complex>& turned) {
    const Index length = band_.padded_points(0);
    const Rows<Complex> bins = rows_in(transformed_, rows(), length / 2 + 1);
    // No spectrum outlives a turn, so its room is free.
    const Rows<float> values = plain_rows().template as<float>();
    executor_.for_rows(rows(), band_.points, [&](Index row) {
      return SplitParts{turned[row], signals_[row], values[row]};
    });
    executor_.fft_real(values, band_.points, bins, length);
    executor_.for_rows(rows(), length / 2, [&](Index row) {
      return TurnBinsByAQuarter{bins[row], values[row], length};
    });
    executor_.fft_real(values, length, bins, length);
    executor_.for_rows(rows(), band_.points, [&](Index row) {
      return SubtractHilbert{bins[row], signals_[row], length};
    });
  }

  // How many bins the transform of this many samples gives.
  [[nodiscard]] Index bin_count(Index length) const {
    return is_filtered() ? length / band_.decimation : length / 2 + 1;
  }
  Rows<Complex> plain_rows() {
    return rows_in(plain_, rows(), bin_count(band_.padded_points(1)) + 2 * kResamplingReach);
  }

  // Apodizes and transforms into `bins`, and returns them from `first_bin` on.
  Rows<Complex> run_fft(const Window& window, float scale, Index length, Index first_bin,
                        const Rows<Complex>& bins) {
    if (!is_filtered()) {
      const Rows<float> padded = rows_in(padded_, rows(), length / 2).template as<float>();
      executor_.for_rows(rows(), transformed_points_, [&](Index row) {
        return Apodize{signals_[row], padded[row], window, scale};
      });
      executor_.fft_real(padded, transformed_points_, bins, length);
      return bins.from(first_bin);
    }
    length /= band_.decimation;
    const Rows<Complex> padded = rows_in(padded_, rows(), length);
    const Index quarter = length / 4;
    const auto apodize = [&](Index row) {
      return ApodizeBand{filtered(signals_)[row],     padded[row], window, scale, band_.decimation,
                         first_bin % length / quarter};
    };
    const Index end_time = band_sample_count(transformed_points_, band_.decimation) - kFilterTail;
    const ZeroRun zeros{std::min(end_time, length - kFilterTail), length - kFilterTail};
    executor_.for_rows_of_both(rows(), zeros.first, apodize, kFilterTail, [&](Index row) {
      return WrapLeadingTail{apodize(row), end_time, length};
    });
    executor_.for_rows(rows(), std::max(end_time - length, 0), [&](Index row) {
      return AddTrailingTail{apodize(row), length};
    });
    executor_.fft_complex(padded, zeros, bins, length);
    return bins.from(first_bin % quarter);
  }

  std::vector<ResampledBins> bins_of_each(const Rows<Complex>& bins, Index place_bits, Index first_place) {
    std::vector<ResampledBins> of_each;
    of_each.reserve(static_cast<std::size_t>(rows()));
    for (Index row = 0; row < rows(); ++row)
      of_each.push_back({bins[row], resampling_taps_.data(), place_bits, first_place});
    return of_each;
  }

  std::vector<ResampledBins> transform_directly(const Window& window, float scale, Index length,
                                                const FrequencyAxis& axis) {
    executor_.upload(std::span<const ResamplingTaps>{&kUnchangedBins, 1}, resampling_taps_);
    return bins_of_each(
        run_fft(window, scale, length, first_bin_of(axis), rows_in(transformed_, rows(), bin_count(length))),
        0, 0);
  }

  // From the plain transform, which is kept until what was loaded changes; see resampling.hpp.
  std::vector<ResampledBins> resample(const CosineWindow& window, double scale, const FrequencyAxis& axis) {
    const Index length = band_.padded_points(1);
    const auto first_plain_bin = static_cast<Index>(band_.low_hz / band_.axis(1).step_hz);
    if (plain_bins_.first == nullptr) {
      const Rows<Complex> bins = plain_rows().from(kResamplingReach);
      plain_bins_ = run_fft({{WindowShape::kNone}, band_.points}, 1, length, first_plain_bin, bins);
      executor_.for_rows(rows(), kResamplingReach, [&](Index row) {
        return ContinueBins{bins[row], length / band_.decimation, !is_filtered()};
      });
    }
    const Index places = Index{1} << (zero_fills_ - 1);
    std::vector<ResamplingTaps> taps;
    taps.reserve(static_cast<std::size_t>(places));
    for (Index place = 0; place < places; ++place)
      taps.push_back(
          design_resampling(window, scale, band_.points, length, static_cast<double>(place) / places));
    executor_.upload(std::span<const ResamplingTaps>{taps}, resampling_taps_);
    return bins_of_each(plain_bins_, zero_fills_ - 1, first_bin_of(axis) - first_plain_bin * places);
  }

  Executor executor_;
  StagedSpectra<Executor> spectra_{executor_};
  BandPlan band_;
  Rows<float> signals_;  // in loaded_
  const float* visited_ = nullptr;
  bool has_corrections_ = false;
  Index transformed_points_ = 0;
  int zero_fills_ = 0;
  Rows<Complex> plain_bins_;  // from the lowest of the band, in plain_; null until they are needed

  Buffer<float> loaded_;
  Buffer<float> scan_;
  Buffer<Complex> corrections_;
  Buffer<ScanStretch> stretches_;
  Buffer<float> phase_knots_;
  Buffer<Index> gathered_points_;
  Buffer<Complex> gathered_bins_;
  Buffer<Complex> padded_;
  Buffer<Complex> transformed_;
  Buffer<Complex> plain_;
  Buffer<ResamplingTaps> resampling_taps_;
  Buffer<double> frequencies_;
  Buffer<float> samples_;
  Buffer<PhaseSearch> search_;
  Buffer<PhaseGuess> guesses_;
};

}  // namespace icrx
