#include "host/science/calibration/mass_alignment.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/chemistry/peak_index.hpp"

namespace icrx {
namespace {

// External calibrations of real lists were up to 7 ppm off.
constexpr double kFarthestOffsetPpm = 12;
constexpr std::size_t kVotingPeaks = 1500;
constexpr std::size_t kVotedReferencePeaks = 6000;
constexpr double kNarrowestVotePpm = 0.8;
// The winning count must pass its Poisson expectation by this many standard deviations, plus a few.
constexpr double kWinningSigmas = 5;
constexpr double kFewestExtraVotes = 4;

constexpr std::size_t kRefiningPeaks = 8000;
constexpr std::size_t kLeastPairsPerKnot = 30;
constexpr std::size_t kMostOffsetKnots = 24;
// Each round follows the offset a little further from where the vote found it.
constexpr int kRefiningRounds = 4;
constexpr double kNarrowestMatchSpread = 0.5;

constexpr double kMatchSigmas = 4.5;
// Space charge moves tall peaks by more than their nominal error, and no two peaks this close are resolved.
constexpr double kLeastMatchWidths = 0.3;
constexpr double kUnknownWidthPpm = 2.5;  // a resolving power of 400,000

struct PeakPair {
  double mz;
  double difference_ppm;
  double sigma_ppm;
};

std::span<const Peak> peaks_around(std::span<const Peak> peaks, double mz, double reach_ppm) {
  const double reach_da = ppm_to_da(reach_ppm, mz);
  const auto first = std::partition_point(peaks.begin(), peaks.end(),
                                          [&](const Peak& peak) { return peak.mz < mz - reach_da; });
  return {first, std::find_if(first, peaks.end(), [&](const Peak& peak) { return peak.mz > mz + reach_da; })};
}

double usual_sigma_of(std::span<const Peak> peaks) {
  return median(values_of(peaks, [](const Peak& peak) { return peak.sigma_ppm; }));
}

std::optional<double> vote_on_offset(std::span<const Peak> peaks, std::span<const Peak> reference) {
  const std::vector<Peak> voters = tallest_in_order(peaks, kVotingPeaks);
  const std::vector<Peak> targets = tallest_in_order(reference, kVotedReferencePeaks);
  std::vector<double> votes_ppm;
  for (const Peak& peak : voters) {
    for (const Peak& other : peaks_around(targets, peak.mz, kFarthestOffsetPpm))
      votes_ppm.push_back(ppm_above(peak.mz, other.mz));
  }
  std::sort(votes_ppm.begin(), votes_ppm.end());
  const double width_ppm = std::max(kNarrowestVotePpm, 3 * usual_sigma_of(voters));
  const std::span<const double> best = densest_run(votes_ppm, width_ppm);
  const double by_chance =
      static_cast<double>(votes_ppm.size() - best.size()) * width_ppm / (2 * kFarthestOffsetPpm);
  if (static_cast<double>(best.size()) <
      by_chance + kWinningSigmas * std::sqrt(by_chance) + kFewestExtraVotes)
    return std::nullopt;
  return best[best.size() / 2];
}

MassOffset offset_through(std::vector<PeakPair> pairs) {
  std::vector<MassOffset::Knot> knots;
  for (const std::span<PeakPair> part :
       even_parts(pairs, std::max(kLeastPairsPerKnot, pairs.size() / kMostOffsetKnots))) {
    const double ppm = median(values_of(part, [](const PeakPair& pair) { return pair.difference_ppm; }));
    const double spread = robust_sigma(
        values_of(part, [&](const PeakPair& pair) { return (pair.difference_ppm - ppm) / pair.sigma_ppm; }));
    knots.push_back({part[part.size() / 2].mz, ppm, std::max(spread, kNarrowestMatchSpread)});
  }
  return {knots};
}

// However wide the scatter, peaks that one spectrum would resolve are different ions.
double farthest_match_ppm(const Peak& peak) {
  const double width_ppm = std::max(peak.fwhm_ppm(), (peak.flags & kNoWidth) != 0 ? kUnknownWidthPpm : 0);
  return std::min(std::max(width_ppm, 2 * kMatchSigmas * peak.sigma_ppm), 2 * kFarthestOffsetPpm);
}

}  // namespace

MassOffset::Knot MassOffset::at(double mz) const {
  const auto above =
      std::partition_point(knots.begin(), knots.end(), [&](const Knot& knot) { return knot.mz <= mz; });
  if (above == knots.begin()) return *above;
  const Knot& below = above[-1];
  if (above == knots.end()) return below;
  const double share = (mz - below.mz) / (above->mz - below.mz);
  return {mz, std::lerp(below.ppm, above->ppm, share), std::lerp(below.spread, above->spread, share)};
}

std::optional<MassOffset> measure_offset(std::span<const Peak> peaks, std::span<const Peak> reference) {
  if (peaks.empty() || reference.empty()) return std::nullopt;
  const std::optional<double> voted_ppm = vote_on_offset(peaks, reference);
  if (!voted_ppm) return std::nullopt;
  const std::vector<Peak> tall = tallest_in_order(peaks, kRefiningPeaks);
  // At first, whatever lay within the winning window of the vote matches.
  MassOffset offset{
      {{0, *voted_ppm, std::max(kNarrowestVotePpm / kMatchSigmas / usual_sigma_of(tall), 2.0)}}};
  for (int round = 0; round < kRefiningRounds; ++round) {
    const std::vector<std::int32_t> matches = match_peaks(tall, reference, offset);
    std::vector<PeakPair> pairs;
    for (std::size_t i = 0; i < tall.size(); ++i) {
      if (matches[i] == kNoMatch) continue;
      const Peak& other = reference[static_cast<std::size_t>(matches[i])];
      pairs.push_back(
          {tall[i].mz, ppm_above(tall[i].mz, other.mz), in_quadrature(tall[i].sigma_ppm, other.sigma_ppm)});
    }
    if (pairs.empty()) return std::nullopt;
    offset = offset_through(std::move(pairs));
  }
  return offset;
}

std::vector<std::int32_t> match_peaks(std::span<const Peak> peaks, std::span<const Peak> reference,
                                      const MassOffset& offset) {
  require(is_sorted_by_mz(reference), "peaks are matched to a list in order of m/z");
  std::vector<std::int32_t> matches(peaks.size(), kNoMatch);
  struct Claimant {
    std::size_t peak = 0;
    double weight = 0;
  };
  std::vector<Claimant> claimants(reference.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const Peak& peak = peaks[i];
    if (!peak.is_ion()) continue;
    const double mz = offset.removed_from(peak.mz);
    const double least_ppm = kLeastMatchWidths * peak.fwhm_ppm();
    const double spread = offset.at(peak.mz).spread;
    std::size_t best = 0;
    double best_weight = 0;
    for (const Peak& other : peaks_around(reference, mz, farthest_match_ppm(peak))) {
      const double sigma_ppm = spread * in_quadrature(peak.sigma_ppm, other.sigma_ppm);
      const double distance_ppm = std::abs(ppm_above(mz, other.mz));
      if (!other.is_ion() || distance_ppm > std::max(kMatchSigmas * sigma_ppm, least_ppm)) continue;
      // An ion that many samples show is likelier than a stray beside it.
      const double weight = other.samples * student_t5_pdf(distance_ppm / sigma_ppm) / sigma_ppm;
      if (weight <= best_weight) continue;
      best = static_cast<std::size_t>(&other - reference.data());
      best_weight = weight;
    }
    // Of two peaks that fit one ion, the fainter is more often noise or a shoulder.
    best_weight *= square(peak.sn);
    if (best_weight == 0 || best_weight <= claimants[best].weight) continue;
    if (claimants[best].weight > 0) matches[claimants[best].peak] = kNoMatch;
    claimants[best] = {i, best_weight};
    matches[i] = static_cast<std::int32_t>(best);
  }
  return matches;
}

}  // namespace icrx
