#include "host/signal/conditioning.hpp"

#include <algorithm>

#include "host/numerics/statistics.hpp"
#include "host/signal/drift.hpp"
#include "host/signal/probes.hpp"

namespace icrx {

void LiveScans::read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const {
  const auto live = static_cast<std::size_t>(
      std::clamp<std::ptrdiff_t>(live_points_ - first_sample, 0, std::ssize(samples)));
  if (live > 0) scans_.read(scan, first_sample + dead_samples_, samples.first(live));
  std::fill(samples.begin() + static_cast<std::ptrdiff_t>(live), samples.end(), 0);
}

Index count_dead_samples(const SampleSource& source, Index points) {
  constexpr Index kMostDead = 512;
  constexpr std::size_t kLeastSilent = 8;
  // Noise alone never stays this far below the signal's level for so long.
  constexpr double kSilentShare = 0.002;
  // A symmetric filter's step response passes a half at its delay. Its ringing before that stays under a
  // tenth of the first swings.
  constexpr double kOnsetShare = 0.15;
  constexpr std::ptrdiff_t kFirstSwings = 8;
  if (points < 4 * kMostDead) return 0;
  std::vector<std::int32_t> start(2 * kMostDead);
  source.read(0, 0, start);
  const std::vector<double> sizes =
      values_of(start, [](std::int32_t sample) { return std::abs(static_cast<double>(sample)); });
  const double level = median({sizes.begin() + kMostDead, sizes.end()});
  if (!(*std::max_element(sizes.begin(), sizes.begin() + kLeastSilent) < kSilentShare * level)) return 0;
  const auto first_live = std::find_if(sizes.begin(), sizes.end(), [](double size) { return size > 0; });
  for (auto size = sizes.begin(); size != sizes.begin() + kMostDead; ++size) {
    if (*size > kOnsetShare * std::max(level, *std::max_element(size, size + kFirstSwings)))
      // Without ringing, the first sample of the signal may just be a small one.
      return static_cast<Index>((size - first_live < kFirstSwings ? first_live : size) - sizes.begin());
  }
  return 0;
}

std::vector<SpectralPeak> load_conditioned(TransientProcessor& processor, const SampleSource& source,
                                           const BandPlan& band, const SignalSettings& settings,
                                           CellReport& report) {
  // A strong drift splits the lines, and then one measurement falls short of it.
  constexpr int kMostDriftRounds = 3;
  const double duration_s = band.duration_s();
  processor.load(source, band);
  std::vector<SpectralPeak> probes = find_probes(processor, duration_s);
  if (settings.align && source.scan_count() > 1 && !probes.empty()) {
    ScanAlignment alignment = align_scans(processor.correlate_scans(source), duration_s);
    report.scans = std::move(alignment.scans);
    if (!alignment.corrections.empty()) {
      processor.load_aligned(source, alignment.corrections);
      probes = find_probes(processor, duration_s);
    }
  }
  // Magnitude mode is chosen to compare with the vendor's spectrum, which has the drift in it.
  if (!settings.dedrift || settings.mode != SpectrumMode::kAbsorption) return probes;
  if (!shows_drift(processor, band, probes)) return probes;
  for (int round = 0; round < kMostDriftRounds; ++round) {
    const std::vector<float> turns = measure_drift(processor, band, probes);
    if (!turns.empty()) processor.remove_phase(turns);
    probes = find_probes(processor, duration_s);
    if (turns.empty()) break;
    report.drift_turns.resize(std::max(report.drift_turns.size(), turns.size()));
    for (std::size_t k = 0; k < turns.size(); ++k) report.drift_turns[k] += turns[k];
  }
  return probes;
}

}  // namespace icrx
