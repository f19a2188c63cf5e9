#include "host/science/signal/phasing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/phase_fit.hpp"
#include "host/science/signal/reference_peaks.hpp"
#include "host/science/signal/satellites.hpp"

namespace icrx {
namespace {

using PeakRun = std::span<const SpectralPeak>;

// A search over three unknowns can make any dozen phases agree.
constexpr std::size_t kMinReferencePeaks = 16;
constexpr std::size_t kMaxReferencePeaks = 800;  // more only take time
// These are scatters of 48 and 26 degrees. Both are judgements.
constexpr double kMinCoherence = 0.7;
constexpr double kGoodCoherence = 0.9;
constexpr double kMostWidthMisfit = 0.3;  // a line that is this much wider than the rest is a blend
// Of a long list of reference peaks only the tallest of every few is used, which leaves at least this many.
constexpr std::size_t kPlentyOfReferencePeaks = 150;
constexpr std::size_t kMostThinning = 4;
constexpr Index kLeastPointsToShorten = 1 << 13;
// Four free parameters and a search over millions of quadratics explain a few phases by chance, so a fit
// needs these log odds. Each further peak counts a little less than one, since neighbours err alike. Both are
// tuned.
constexpr double kLeastLogOddsOfFit = 20;
constexpr double kIndependentShare = 0.8;
// The function must also hold in each of several parts of the band.
constexpr std::size_t kCheckedParts = 8;
constexpr std::size_t kLeastPeaksPerPart = 20;
constexpr double kLeastCoherenceOfPart = 0.35;
constexpr float kRunnerUpShare = 0.8F;  // of the best coherence on the grid
// It takes this many coherent peaks to show that a neighbour's function is only shifted.
constexpr std::size_t kLeastPeaksForShift = 6;
constexpr double kLeastCoherenceForShift = 0.85;

struct SearchBounds {
  double delay_s;
  double delay_reach_s;
  double curvature_s2;
  double curvature_reach_s2;
};

// Any sweep of 5 MHz/s or faster, either way, and up to 120 ms from resonance to detection.
constexpr SearchBounds kBlindBounds{0.058, 0.062, 0, 1e-7};

SearchBounds bounds_from(const Sweep& sweep, double hz) {
  constexpr double kRateSigma = 0.15;
  constexpr double kDelaySigma_s = 0.003;
  const double in_sweep_s = std::abs((hz - sweep.end_hz) / sweep.rate_hz_per_s);
  const double curvature_s2 = -1 / (2 * sweep.rate_hz_per_s);
  return {sweep.detect_delay_s + in_sweep_s, kDelaySigma_s + kRateSigma * in_sweep_s, curvature_s2,
          kRateSigma * std::abs(curvature_s2)};
}

std::vector<SpectralPeak> of_usual_width(std::vector<SpectralPeak> reference_peaks) {
  const double usual_fwhm_hz = typical_line(reference_peaks).fwhm_hz;
  std::erase_if(reference_peaks, [&](const SpectralPeak& reference_peak) {
    return std::abs(reference_peak.fwhm_hz / usual_fwhm_hz - 1) > kMostWidthMisfit;
  });
  return reference_peaks;
}

// The tallest clean reference peak of each of up to kMaxReference peaks runs, so that they cover the whole
// band.
std::vector<SpectralPeak> select_reference_peaks(const std::vector<SpectralPeak>& reference_peaks) {
  const std::vector<SpectralPeak> clean = of_usual_width(reference_peaks);
  const std::size_t run =
      std::max(clean.size() / kMaxReferencePeaks + 1,
               std::min<std::size_t>(clean.size() / kPlentyOfReferencePeaks, kMostThinning));
  std::vector<SpectralPeak> selected;
  for (std::size_t i = 0; i < clean.size(); ++i) {
    if (i % run == 0) selected.push_back(clean[i]);
    if (clean[i].sn() > selected.back().sn()) selected.back() = clean[i];
  }
  return selected;
}

double width_hz(PeakRun reference_peaks) {
  return reference_peaks.back().frequency_hz - reference_peaks.front().frequency_hz;
}
double centre_hz(PeakRun reference_peaks) {
  return (reference_peaks.back().frequency_hz + reference_peaks.front().frequency_hz) / 2;
}

// Disjoint runs of reference peaks, the narrowest first, because the grid grows with the cube of the width.
std::vector<PeakRun> seed_bands(PeakRun reference_peaks) {
  constexpr std::size_t kMaxSeeds = 4;
  const std::size_t size = std::min(reference_peaks.size(), PhaseSearch::kMaxPeaks);
  std::vector<PeakRun> runs;
  for (std::size_t first = 0; first + size <= reference_peaks.size(); ++first)
    runs.push_back(reference_peaks.subspan(first, size));
  std::vector<PeakRun> seeds;
  for (const PeakRun& run : greatest(runs, runs.size(), [](PeakRun band) { return -width_hz(band); })) {
    const auto overlaps = [&](PeakRun seed) { return std::abs(seed.data() - run.data()) < std::ssize(run); };
    if (seeds.size() < kMaxSeeds && std::none_of(seeds.begin(), seeds.end(), overlaps)) seeds.push_back(run);
  }
  return seeds;
}

// Steps are small enough that the nearest grid point is within an eighth of a turn at the band's ends.
std::optional<PhaseSearch> make_search(PeakRun seed, const SearchBounds& bounds) {
  PhaseSearch search{};
  search.delay_step_s = 1 / (4 * width_hz(seed));
  search.curvature_step_s2 = 1 / square(width_hz(seed));
  const double delays = 2 * bounds.delay_reach_s / search.delay_step_s + 1;
  const double half_curvatures = std::round(bounds.curvature_reach_s2 / search.curvature_step_s2);
  if (!(delays * (2 * half_curvatures + 1) <= PhaseSearch::kMaxGridPoints)) return std::nullopt;
  search.first_delay_s = bounds.delay_s - bounds.delay_reach_s;
  search.delay_cells = divide_rounding_up(static_cast<Index>(delays), PhaseSearch::kDelaysPerCell);
  search.first_curvature_s2 = bounds.curvature_s2 - half_curvatures * search.curvature_step_s2;
  search.curvatures = 2 * static_cast<Index>(half_curvatures) + 1;

  double total = 0;
  for (const SpectralPeak& reference_peak : seed) total += phase_weight(reference_peak);
  for (std::size_t i = 0; i < seed.size(); ++i) {
    search.offset_hz[i] = seed[i].frequency_hz - centre_hz(seed);
    search.phase_turns[i] = seed[i].phase_turns;
    search.weight[i] = static_cast<float>(phase_weight(seed[i]) / total);
  }
  return search;
}

// Drops the farthest reference peaks until the grid is affordable.
std::optional<PhaseSearch> fit_search_to_budget(PeakRun& seed, const SearchBounds& bounds) {
  constexpr std::size_t kMinSeed = 12;
  for (; seed.size() >= kMinSeed;) {
    if (auto search = make_search(seed, bounds)) return search;
    const PeakRun without_first = seed.subspan(1);
    const PeakRun without_last = seed.first(seed.size() - 1);
    seed = width_hz(without_first) < width_hz(without_last) ? without_first : without_last;
  }
  return std::nullopt;
}

Phasing rate(PeakRun reference_peaks, const PhaseFunction& function) {
  const auto tallest =
      greatest(std::vector(reference_peaks.begin(), reference_peaks.end()), reference_peaks.size() / 3 + 1,
               [](const SpectralPeak& reference_peak) { return reference_peak.sn(); });
  Phasing phasing;
  phasing.function = function;
  phasing.reference_peaks = reference_peaks.size();
  phasing.coherence = phase_agreement(reference_peaks, function).coherence;
  phasing.scatter_turns = robust_sigma(
      values_of(tallest, [&](const SpectralPeak& p) { return phase_residual_turns(p, function); }));
  return phasing;
}

// Empty if the fit is too good for chance and holds along the whole band.
std::string objection_to(const Phasing& phasing, PeakRun reference_peaks) {
  const double surprise = -kIndependentShare * static_cast<double>(reference_peaks.size() - 4) *
                          std::log1p(1e-9 - square(phasing.coherence));
  if (phasing.coherence < kMinCoherence || surprise < kLeastLogOddsOfFit) {
    return fmt::format("no coherent phase: coherence {:.2f} over {} peaks", phasing.coherence,
                       reference_peaks.size());
  }
  const std::size_t part = std::max<std::size_t>(reference_peaks.size() / kCheckedParts, kLeastPeaksPerPart);
  for (std::size_t first = 0; first + part <= reference_peaks.size(); first += part) {
    const PhaseAgreement local = phase_agreement(reference_peaks.subspan(first, part), *phasing.function);
    if (local.coherence * unit_phasor(local.offset_turns).re < kLeastCoherenceOfPart) {
      return fmt::format("no coherent phase near {:.0f} kHz",
                         reference_peaks[first + part / 2].frequency_hz / 1e3);
    }
  }
  return {};
}

Phasing best_from_seed(TransientProcessor& processor, PeakRun reference_peaks, PeakRun seed,
                       const SearchBounds& bounds) {
  const auto search = fit_search_to_budget(seed, bounds);
  if (!search) return {};
  // Peaks a dalton apart are almost evenly spaced, which gives the delay aliases, so runners-up get a try.
  const auto guesses =
      greatest(processor.search_phase(*search), 3, [](const PhaseGuess& guess) { return guess.coherence; });
  Phasing best;
  for (const PhaseGuess& guess : guesses) {
    if (guess.coherence < kRunnerUpShare * guesses.front().coherence) break;
    const PhaseFunction start{centre_hz(seed), guess.offset_turns, guess.delay_s, guess.curvature_s2, 0};
    const Phasing fit = rate(reference_peaks, grow_phase_fit(reference_peaks, start, width_hz(seed) / 2,
                                                             bounds.curvature_reach_s2));
    if (fit.coherence > best.coherence) best = fit;
  }
  return best;
}

Phasing find_phase_of_all(TransientProcessor& processor, const std::vector<SpectralPeak>& reference_peaks,
                          const std::optional<Sweep>& sweep) {
  const std::vector<SpectralPeak> selected = select_reference_peaks(reference_peaks);
  Phasing best;
  best.reference_peaks = selected.size();
  best.failure = fmt::format("too few peaks to find a phase function: {}", selected.size());
  if (selected.size() < kMinReferencePeaks) return best;

  best.failure = "peaks are too far apart to find a phase function";
  const std::vector<PeakRun> seeds = seed_bands(selected);
  for (const bool blind : {false, true}) {
    if (!blind && !sweep) continue;
    for (const PeakRun& seed : seeds) {
      const SearchBounds bounds = blind ? kBlindBounds : bounds_from(*sweep, centre_hz(seed));
      Phasing fit = best_from_seed(processor, selected, seed, bounds);
      if (!fit.function) continue;
      fit.failure = objection_to(fit, selected);
      if (fit.failure.empty() && fit.coherence > kGoodCoherence) return fit;
      // A fit that passes, but only just, may be an alias of the true one.
      if (std::pair{fit.failure.empty(), fit.coherence} > std::pair{best.failure.empty(), best.coherence})
        best = fit;
    }
  }
  if (!best.failure.empty()) best.function.reset();
  return best;
}

Phasing find_phase_of_ions(TransientProcessor& processor, const std::vector<SpectralPeak>& reference_peaks,
                           const std::optional<Sweep>& sweep) {
  Phasing phasing = find_phase_of_all(processor, reference_peaks, sweep);
  if (phasing.function) return phasing;
  const std::vector<SpectralPeak> ions = where_the_ions_are(reference_peaks);
  if (ions.size() == reference_peaks.size()) return phasing;
  Phasing of_ions = find_phase_of_all(processor, ions, sweep);
  return of_ions.function ? of_ions : phasing;
}

// The tallest few of each equal stretch, since the ions of one crowded stretch err alike.
std::vector<SpectralPeak> spread_over_band(const std::vector<SpectralPeak>& reference_peaks) {
  constexpr double kStretches = 60;
  constexpr std::size_t kPerStretch = 5;
  std::vector<SpectralPeak> chosen;
  for (PeakRun rest = reference_peaks; !rest.empty();) {
    const PeakRun stretch =
        peaks_between(rest, 0, rest.front().frequency_hz + width_hz(reference_peaks) / kStretches);
    for (const std::size_t i : order_by(
             stretch, [](const SpectralPeak& reference_peak) { return -reference_peak.sn(); }, kPerStretch))
      chosen.push_back(stretch[i]);
    rest = rest.subspan(stretch.size());
  }
  sort_by_key(chosen, [](const SpectralPeak& reference_peak) { return reference_peak.frequency_hz; });
  return chosen;
}

PhaseFunction centred_at(const PhaseFunction& function, double hz) {
  return {hz, function.turns(hz), function.delay_s_at(hz),
          function.curvature_s2 + 3 * function.cubic_s3 * (hz - function.centre_hz), function.cubic_s3};
}

std::vector<SpectralPeak> early_ions(TransientProcessor& processor, const BandPlan& band, Index divisor) {
  const std::vector<SpectralPeak> reference_peaks =
      find_reference_peaks(processor, band.duration_s(), divisor);
  const BandPlan part = band.first_part(divisor);
  const std::vector<SatelliteRule> rules =
      find_satellite_rules(reference_peaks, PeakSource::kMagnitude, part);
  return unflagged(reference_peaks,
                   flag_satellites(reference_peaks, PeakSource::kMagnitude, rules, part).flags);
}

}  // namespace

Phasing find_phase(TransientProcessor& processor, const BandPlan& band,
                   const std::vector<SpectralPeak>& reference_peaks, const std::optional<Sweep>& sweep) {
  Phasing phasing = find_phase_of_ions(processor, reference_peaks, sweep);
  if (phasing.function || reference_peaks.size() < kMinReferencePeaks || band.points < kLeastPointsToShorten)
    return phasing;
  // Clouds that split or beat later on still have their phase at the start.
  for (const Index divisor : {2, 4}) {
    Phasing early = find_phase_of_ions(processor, early_ions(processor, band, divisor), sweep);
    if (!early.function) continue;
    early.scatter_turns = rate(select_reference_peaks(reference_peaks), *early.function).scatter_turns;
    return early;
  }
  return phasing;
}

PhaseFunction refit_to_start(TransientProcessor& processor, const BandPlan& band,
                             const PhaseFunction& function) {
  // A shorter part follows each cloud's own settling too, which costs faint ions mass accuracy.
  constexpr Index kDivisor = 2;
  // In log-likelihood. Four parameters gain 2 by chance, and this much about once in 2,000 times.
  constexpr double kLeastGain = 10;
  if (band.points < kLeastPointsToShorten) return function;
  const std::vector<SpectralPeak> early =
      spread_over_band(of_usual_width(where_the_ions_are(early_ions(processor, band, kDivisor))));
  if (early.size() < kMinReferencePeaks) return function;
  // From the middle outwards, so that a sparse end that the function misses is not taken for outliers.
  const PeakRun middle = PeakRun{early}.subspan(early.size() / 4, early.size() / 2);
  const PhaseFunction refitted = grow_phase_fit(early, centred_at(function, centre_hz(middle)),
                                                width_hz(middle) / 2, kBlindBounds.curvature_reach_s2);
  const double scatter_turns = rate(early, refitted).scatter_turns;
  double gain = 0;
  for (const SpectralPeak& reference_peak : early) {
    const double sigma = in_quadrature(scatter_turns, phase_noise_turns(reference_peak));
    gain += std::log(student_t5_pdf(phase_residual_turns(reference_peak, refitted) / sigma) /
                     student_t5_pdf(phase_residual_turns(reference_peak, function) / sigma));
  }
  return gain > kLeastGain ? refitted : function;
}

Phasing borrow_phase(const Phasing& neighbour, const std::vector<SpectralPeak>& reference_peaks) {
  const std::vector<SpectralPeak> selected = select_reference_peaks(reference_peaks);
  Phasing borrowed = neighbour;
  borrowed.reference_peaks = selected.size();
  if (selected.empty() || !borrowed.function) return borrowed;

  const PhaseAgreement agreement = phase_agreement(selected, *borrowed.function);
  borrowed.coherence = agreement.coherence;
  // Another sampling rate can shift the phase as a whole.
  const bool can_shift =
      selected.size() >= kLeastPeaksForShift && agreement.coherence > kLeastCoherenceForShift;
  if (can_shift) {
    borrowed.function->offset_turns += agreement.offset_turns;
  } else if (agreement.coherence * unit_phasor(agreement.offset_turns).re < kMinCoherence) {
    borrowed.function.reset();
    borrowed.failure = "its peaks contradict the neighbour's phase function";
  }
  return borrowed;
}

}  // namespace icrx
