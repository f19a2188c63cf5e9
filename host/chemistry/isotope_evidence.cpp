#include "host/chemistry/isotope_evidence.hpp"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <cmath>

namespace icrx {
namespace {

constexpr float kRatioScatter = 0.12F;  // of the logarithm of an isotope ratio, apart from noise
constexpr float kMatchGain = 5;         // a match with scatter s is kMatchGain / s times likelier than chance
constexpr float kMissRate = 0.01F;      // of partners that should have been seen

float partner_ratio(const Sighting& sighting, float expected, float own_sn, float miss_rate) {
  const float own_variance = square(kRatioScatter) + 1 / square(own_sn);
  const float margin =
      (expected - sighting.ceiling) / std::sqrt(own_variance * square(expected) + square(sighting.noise));
  const float unseen = margin < -4 ? 1 : miss_rate + (1 - miss_rate) / (1 + std::exp(1.7F * margin));
  if (sighting.intensity == 0) return unseen;

  const float variance = own_variance + square(sighting.noise / sighting.intensity);
  const float misfit = square(std::log(sighting.intensity / expected)) / variance;
  const float match = misfit < 40 ? kMatchGain / std::sqrt(variance) * std::exp(-misfit / 2) : 0;
  // A taller peak may be another ion on top of the partner.
  return match + (sighting.intensity > expected ? 1 : unseen);
}

// Of the peaks whose 13C partner would be in plain view, the share that have none. Near 1 for a list that
// was stripped of isotopologues.
float share_without_partner(std::span<const Peak> peaks, const std::vector<Sighting>& heavier,
                            const std::vector<Sighting>& lighter) {
  double expected = 1;
  double missing = 0.5;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const double usual_ratio = kCarbon13.next_ratio(static_cast<int>(peaks[i].mz / 20), 0);
    if (lighter[i].intensity > 0 || usual_ratio * peaks[i].intensity < 2 * heavier[i].ceiling) continue;
    expected += 1;
    missing += heavier[i].intensity == 0 ? 1 : 0;
  }
  return static_cast<float>(missing / expected);
}

}  // namespace

IsotopeEvidence::IsotopeEvidence(std::span<const Peak> peaks, const FormulaIndex& index)
    : peaks_(peaks), index_(index) {
  tbb::parallel_invoke([&] { carbon_.heavier = sightings_at(peaks, kCarbon13.shift_da); },
                       [&] { carbon_.lighter = sightings_at(peaks, -kCarbon13.shift_da); },
                       [&] { sulfur_.heavier = sightings_at(peaks, kSulfur34.shift_da); },
                       [&] { sulfur_.lighter = sightings_at(peaks, -kSulfur34.shift_da); });
  heavier_miss_rate_ = std::max(share_without_partner(peaks, carbon_.heavier, carbon_.lighter), kMissRate);
}

float IsotopeEvidence::ratio_for(const Partners& partners, const HeavyIsotope& isotope, std::size_t peak,
                                 int atoms, int heavy_atoms) const {
  const double intensity = peaks_[peak].intensity;
  float ratio = 1;
  if (heavy_atoms < atoms) {
    const auto expected = static_cast<float>(intensity * isotope.next_ratio(atoms, heavy_atoms));
    ratio *= partner_ratio(partners.heavier[peak], expected, peaks_[peak].sn, heavier_miss_rate_);
  }
  if (heavy_atoms > 0) {
    const auto expected = static_cast<float>(intensity / isotope.next_ratio(atoms, heavy_atoms - 1));
    // A parent several times taller than this peak cannot go missing.
    const float miss_rate = kMissRate * std::min(1.0F, static_cast<float>(intensity) / expected);
    ratio *= partner_ratio(partners.lighter[peak], expected, peaks_[peak].sn, miss_rate);
  }
  return ratio;
}

float IsotopeEvidence::likelihood_ratio(std::size_t peak, const Candidate& candidate) const {
  const Series& series = index_.series(candidate);
  return ratio_for(carbon_, kCarbon13, peak, candidate.carbon, series.carbon13) *
         ratio_for(sulfur_, kSulfur34, peak, index_.family(series).heteroatoms[kSulfur], series.sulfur34);
}

float plausibility(const Family& family, const Series& series, int carbon) {
  // Fused aromatic rings reach a DBE of about 0.9 per ring atom.
  const bool beyond_planar = series.dbe > 0.9 * (carbon + family.heteroatoms[kNitrogen]);
  const bool mostly_heteroatoms = family.heteroatom_count > 1.2 * carbon + 3;
  return (beyond_planar ? 0.02F : 1.0F) * (mostly_heteroatoms ? 0.05F : 1.0F);
}

}  // namespace icrx
