#include "host/science/signal/scan_sum.hpp"

#include <algorithm>
#include <numbers>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/reference_peaks.hpp"

namespace icrx {
namespace {

// Every so many scans of a source, from the first.
class SpacedScans final : public SampleSource {
 public:
  SpacedScans(const SampleSource& all, std::size_t step) : all_(all), step_(step) {}
  [[nodiscard]] std::size_t scan_count() const override { return (all_.scan_count() + step_ - 1) / step_; }
  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override {
    all_.read(scan * step_, first_sample, samples);
  }

 private:
  const SampleSource& all_;
  std::size_t step_;
};

// The scans of the reference are read twice, so they are at most a sixth. A single one is not read again.
std::size_t reference_step(std::size_t scans) {
  constexpr std::size_t kLeastStep = 6;
  constexpr std::size_t kMostScans = 12;
  const std::size_t count = std::clamp<std::size_t>(scans / kLeastStep, 1, kMostScans);
  return (scans + count - 1) / count;
}

// Whether the reference held the ions of the sum, which it does not if its scans were empty or too faint.
bool stands_for(const std::vector<SpectralPeak>& reference, const std::vector<SpectralPeak>& sum,
                double duration_s) {
  constexpr std::size_t kTallest = 20;
  constexpr double kFarthestShiftBins = 32;  // that alignment can follow
  const double reach_hz = kFarthestShiftBins / duration_s;
  const auto tallest =
      greatest(where_the_ions_are(sum), kTallest, [](const SpectralPeak& peak) { return peak.sn(); });
  return 2 * std::ranges::count_if(tallest,
                                   [&](const SpectralPeak& peak) {
                                     return !peaks_between(reference, peak.frequency_hz - reach_hz,
                                                           peak.frequency_hz + reach_hz)
                                                 .empty();
                                   }) >=
         std::ssize(tallest);
}

// The phase that is still to be taken out of the usual scan.
StraightPhase common_rest(const ScanAlignment& alignment, std::span<const StraightPhase> applied) {
  std::vector<double> gains;
  std::complex<double> start;
  for (std::size_t s = 0; s < applied.size(); ++s) {
    if (alignment.scans[s].use != ScanUse::kUsed) continue;
    const StraightPhase rest = alignment.phases[s].phase - applied[s];
    gains.push_back(rest.end_turns - rest.start_turns);
    start += std::polar(1.0, 2 * std::numbers::pi * rest.start_turns);
  }
  const double start_turns = std::arg(start) / (2 * std::numbers::pi);
  return {static_cast<float>(start_turns), static_cast<float>(start_turns + median(gains))};
}

// Reads again the few scans that the whole series shows to be bad, or wrongly turned.
void mend(TransientProcessor& processor, const SampleSource& scans, const ScanAlignment& alignment,
          std::span<const StraightPhase> applied, StraightPhase common) {
  constexpr double kHarmlessTurns = 0.02;  // it lowers that scan's lines by under 1%
  constexpr double kSigmas = 3;
  for (std::size_t s = 0; s < applied.size(); ++s) {
    const ScanMeasure& own = alignment.scans[s];
    const StraightPhase wanted = alignment.phases[s].phase - common;
    const bool is_wrong =
        own.use == ScanUse::kUsed && extent_turns(wanted - applied[s]) >
                                         std::max(kHarmlessTurns, kSigmas * alignment.phases[s].error_turns);
    if (!is_wrong && !own.is_left_out()) continue;
    processor.visit_scan(scans, s, false);
    processor.correct_by_scan({applied[s], -1, 0});
    if (is_wrong) processor.correct_by_scan({wanted, 1, 0});
  }
}

// The processor holds the sum of every `step`th scan, and the reference. Returns what the corrections leave
// to do, unless the plain sum is as good.
std::optional<StraightPhase> add_and_align(TransientProcessor& processor, const SampleSource& scans,
                                           std::size_t step, double duration_s,
                                           std::vector<ScanMeasure>& measures) {
  RunningAlignment running;
  std::vector<std::vector<ScanStretch>> stretches;
  std::vector<StraightPhase> applied(scans.scan_count());
  for (std::size_t s = 0; s < scans.scan_count(); ++s) {
    if (s > 0 || step < scans.scan_count()) processor.visit_scan(scans, s, s % step != 0);
    const std::optional<StraightPhase> phase =
        running.phase_of_next(stretches.emplace_back(processor.correlate_scan()));
    if (phase) processor.correct_by_scan({applied[s] = *phase, 1, -1});
  }
  const ScanAlignment alignment = align_scans(stretches, duration_s);
  measures = alignment.scans;
  if (alignment.phases.empty()) return std::nullopt;
  const StraightPhase common = common_rest(alignment, applied);
  mend(processor, scans, alignment, applied, common);
  return common;
}

}  // namespace

ScanSum sum_scans(TransientProcessor& processor, const SampleSource& whole, const SampleSource& scans,
                  const BandPlan& band, bool aligns) {
  const double duration_s = band.duration_s();
  ScanSum sum;
  std::optional<StraightPhase> common;
  const auto align_to = [&](const std::vector<SpectralPeak>& reference, std::size_t step) {
    processor.keep_as_reference(lowest_ion_hz(reference));
    common = add_and_align(processor, scans, step, duration_s, sum.scans);
    sum.plain_reference_peaks = find_reference_peaks(processor, duration_s);
  };
  aligns = aligns && scans.scan_count() > 1;
  std::vector<SpectralPeak> reference;
  if (aligns && whole.scan_count() > 1) {
    const std::size_t step = reference_step(scans.scan_count());
    processor.load(SpacedScans{scans, step}, band);
    reference = find_rough_peaks(processor, duration_s);
    align_to(reference, step);
  } else {
    processor.load(SomeScans{whole, 0, 1}, band);
    for (std::size_t s = 1; s < whole.scan_count(); ++s) processor.visit_scan(whole, s, true);
    sum.plain_reference_peaks = find_reference_peaks(processor, duration_s);
  }
  if (sum.plain_reference_peaks.empty()) return {};
  if (aligns && !stands_for(reference, sum.plain_reference_peaks, duration_s))
    align_to(sum.plain_reference_peaks, 1);
  if (common) processor.apply_corrections(*common);
  sum.reference_peaks = common ? find_reference_peaks(processor, duration_s) : sum.plain_reference_peaks;
  return sum;
}

}  // namespace icrx
