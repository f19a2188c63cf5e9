#include "host/science/signal/scan_by_scan.hpp"

#include <algorithm>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/baseline_plan.hpp"
#include "host/science/signal/pick_up.hpp"
#include "host/science/signal/reference_peaks.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

void load_scans(TransientProcessor& processor, const SampleSource& scans, const BandPlan& band,
                const CellReport& cell) {
  processor.load_apart(LiveScans{scans, band.points, cell.dead_samples}, band);
  if (!cell.drift_turns.empty()) processor.remove_phase(cell.drift_turns);
}

// Each line once, from the scan in which it is tallest.
std::vector<SpectralPeak> pool_reference_peaks(const std::vector<std::vector<SpectralPeak>>& scans,
                                               double duration_s) {
  constexpr double kSameLineBins = 3;
  std::vector<SpectralPeak> all;
  for (const std::vector<SpectralPeak>& reference_peaks : scans)
    all.insert(all.end(), reference_peaks.begin(), reference_peaks.end());
  sort_by_key(all, [](const SpectralPeak& reference_peak) { return reference_peak.frequency_hz; });
  std::vector<SpectralPeak> pooled;
  for (const SpectralPeak& reference_peak : all) {
    if (pooled.empty() ||
        (reference_peak.frequency_hz - pooled.back().frequency_hz) * duration_s > kSameLineBins)
      pooled.push_back(reference_peak);
    if (reference_peak.height > pooled.back().height) pooled.back() = reference_peak;
  }
  return pooled;
}

// The baseline rolls only around tall ions, which the start of the transient shows at a fraction of the cost.
// They are given the heights and noise that they would have in the whole.
std::vector<std::vector<SpectralPeak>> tall_ions(TransientProcessor& processor, const BandPlan& band,
                                                 Decay decay) {
  constexpr Index kDivisor = 8;
  constexpr Index kLeastPointsToDivide = 1 << 16;
  const Index divisor = band.points >= kLeastPointsToDivide ? kDivisor : 1;
  const auto hann_height = [](Decay own_decay) {
    return LineShape{{WindowShape::kHann}, SpectrumMode::kMagnitude, own_decay}.height();
  };
  const auto to_whole = static_cast<float>(hann_height(decay) / hann_height(decay.over_first(1.0 / divisor)));
  auto reference_peaks = reference_peaks_of_each(processor, band.duration_s(), divisor);
  for (std::vector<SpectralPeak>& of_one : reference_peaks) {
    for (SpectralPeak& reference_peak : of_one) {
      reference_peak.height *= to_whole;
      reference_peak.noise /= std::sqrt(static_cast<float>(divisor));
    }
  }
  return reference_peaks;
}

}  // namespace

std::vector<SpectralPeak> reference_peaks_of_scan(TransientProcessor& processor, const SampleSource& scan,
                                                  const BandPlan& band, const CellReport& cell) {
  load_scans(processor, scan, band, cell);
  return find_reference_peaks(processor, band.duration_s());
}

ScanPicker::ScanPicker(TransientProcessor& processor, const SampleSource& richest_scan,
                       ProcessedTransient reference,
                       const std::vector<std::vector<SpectralPeak>>& reference_peaks,
                       const Acquisition& acquisition, BandPlan band, const SignalSettings& settings)
    : reference_(std::move(reference)),
      band_(std::move(band)),
      law_(acquisition.law),
      corrects_baseline_(settings.baseline) {
  load_scans(processor, richest_scan, band_, reference_.cell);
  const std::vector<SpectralPeak> own_reference_peaks = find_reference_peaks(processor, band_.duration_s());
  satellite_rules_ = find_satellite_rules(own_reference_peaks, PeakSource::kMagnitude, band_);
  const std::vector<SpectralPeak> pooled = pool_reference_peaks(reference_peaks, band_.duration_s());
  std::vector<std::uint16_t> flags =
      flag_satellites(pooled, PeakSource::kMagnitude, satellite_rules_, band_).flags;
  const double bin_hz = 1 / band_.duration_s();
  for (const Peak& peak : reference_.peaks) {
    if ((peak.flags & kPickUp) == 0) continue;
    for (const SpectralPeak& reference_peak :
         peaks_between(pooled, peak.frequency_hz - bin_hz, peak.frequency_hz + bin_hz)) {
      flags[static_cast<std::size_t>(&reference_peak - pooled.data())] = kPickUp;
      pick_up_.push_back(reference_peak);
    }
  }
  if (settings.mode == SpectrumMode::kAbsorption) {
    Phasing of_run = find_phase(processor, band_, unflagged(pooled, flags), acquisition.sweep);
    if (of_run.function || !reference_.phasing.function) reference_.phasing = std::move(of_run);
  }
  SignalSettings deep = settings;
  deep.min_sn.reset();
  recipe_.emplace(deep, band_, reference_.phasing.function, reference_.phasing.scatter_turns,
                  reference_.decay);
  reference_.mode = recipe_->mode;
  if (recipe_->seeks_shoulders)
    line_model_ =
        learn_line_model([&](const std::vector<double>& hz) { return processor.sample_spectrum(hz); },
                         pick(processor).front());
}

void ScanPicker::pass_over_peaks_below(double sn) {
  // Fitting a shoulder can still raise a peak a little.
  constexpr double kMargin = 0.9;
  recipe_.value().pick.min_sn = std::max(recipe_->pick.min_sn, static_cast<float>(kMargin * sn));
}

void ScanPicker::narrow_to(BandPlan band) {
  // A harmonic is known by its parent, which lies far away.
  if (std::ranges::any_of(satellite_rules_, [](const SatelliteRule& rule) { return rule.order != 1; }))
    return;
  band_ = std::move(band);
  std::erase_if(pick_up_, [&](const SpectralPeak& line) {
    return line.frequency_hz < band_.low_hz || line.frequency_hz > band_.high_hz;
  });
}

std::vector<std::vector<SpectralPeak>> ScanPicker::pick(TransientProcessor& processor) const {
  SpectrumRequest request = recipe_->spectrum;
  request.is_sparse = true;
  if (request.phase && corrects_baseline_)
    plan_baseline(tall_ions(processor, band_, reference_.decay), band_, reference_.decay, request);
  processor.transform(request);
  std::vector<std::vector<SpectralPeak>> of_each = processor.pick_peaks_of_each(recipe_->pick);
  for (std::vector<SpectralPeak>& peaks : of_each) {
    for (const SpectralPeak& line : pick_up_)
      remove_traces_of(line, recipe_->undamped, band_.duration_s(), false, peaks);
  }
  return of_each;
}

std::vector<std::vector<Peak>> ScanPicker::peaks_of_each(TransientProcessor& processor,
                                                         const SampleSource& scans) const {
  load_scans(processor, scans, band_, reference_.cell);
  std::vector<std::vector<SpectralPeak>> picked = pick(processor);
  if (line_model_) recover_shoulder_peaks(processor, *line_model_, picked);
  std::vector<std::vector<Peak>> of_each(picked.size());
  for_each_in_parallel(picked.size(), [&](std::size_t n) { of_each[n] = in_mz(picked[n]); });
  return of_each;
}

std::vector<Peak> ScanPicker::in_mz(const std::vector<SpectralPeak>& picked) const {
  const PeakSource source = recipe_->spectrum.phase ? PeakSource::kAbsorption : PeakSource::kMagnitude;
  const SatelliteFlags satellites = flag_satellites(picked, source, satellite_rules_, band_);
  std::vector<Peak> peaks;
  peaks.reserve(picked.size() + pick_up_.size());
  for (std::size_t i = picked.size(); i-- > 0;) {
    Peak peak = recipe_->to_peak(picked[i], law_, satellites.flags[i]);
    if (!satellites.is_trace[i] && peak.mz > 0 && peak.resolving_power > 0 && std::isfinite(peak.sn))
      peaks.push_back(peak);
  }
  for (const SpectralPeak& line : pick_up_) peaks.push_back(peak_in_mz(line, law_, kPickUp));
  sort_by_mz(peaks);
  return peaks;
}

}  // namespace icrx
