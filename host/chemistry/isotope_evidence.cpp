#include "host/chemistry/isotope_evidence.hpp"

#include <algorithm>
#include <cmath>

namespace icrx {
namespace {

constexpr float kRatioScatter = 0.12F;  // of the logarithm of an isotope ratio, apart from noise
constexpr float kMatchGain = 5;         // a match with scatter s is kMatchGain / s times likelier than chance
constexpr float kMissRate = 0.01F;      // of partners that should have been seen

float partner_ratio(const Sighting& sighting, float expected, float own_sn, float miss_rate) {
  const float own_variance = square(kRatioScatter) + 1 / square(own_sn);
  const auto unseen = [&] {
    const float excess = expected - sighting.ceiling;
    const float variance = own_variance * square(expected) + square(sighting.noise);
    if (square(excess) > (excess < 0 ? 16.0F : 100.0F) * variance) return excess < 0 ? 1 : miss_rate;
    return miss_rate + (1 - miss_rate) / (1 + std::exp(1.7F * excess / std::sqrt(variance)));
  };
  if (sighting.intensity == 0) return unseen();

  const float variance = own_variance + square(sighting.noise / sighting.intensity);
  const float misfit = square(std::log(sighting.intensity / expected)) / variance;
  const float match = misfit < 40 ? kMatchGain / std::sqrt(variance) * std::exp(-misfit / 2) : 0;
  // A taller peak may be another ion on top of the partner.
  return match + (sighting.intensity > expected ? 1 : unseen());
}

}  // namespace

float isotopologue_miss_rate(std::span<const Peak> peaks) {
  const Isotope& carbon13 = kIsotopes[kCarbon13];
  const std::vector<Peak> tall = tallest_in_order(peaks, 3000);
  const std::vector<Sighting> heavier = sightings_at(tall, peaks, carbon13.shift_da);
  const std::vector<Sighting> lighter = sightings_at(tall, peaks, -carbon13.shift_da);
  double expected = 1;
  double missing = 0.5;
  for (std::size_t i = 0; i < tall.size(); ++i) {
    const double usual_ratio = carbon13.next_ratio(static_cast<int>(tall[i].mz / 22), 0);
    if (lighter[i].intensity > 0 || usual_ratio * tall[i].intensity < 2 * heavier[i].ceiling) continue;
    expected += 1;
    missing += heavier[i].intensity == 0 ? 1 : 0;
  }
  return std::max(static_cast<float>(missing / expected), kMissRate);
}

IsotopeEvidence::IsotopeEvidence(std::span<const Peak> subjects, std::span<const Peak> peaks,
                                 const FormulaIndex& index, float miss_rate)
    : subjects_(subjects), index_(index), miss_rate_(miss_rate) {
  const SearchSpace& space = index.space();
  const Composition most = space.most_atoms();
  for (const int charge : charges_of(space)) {
    for (std::size_t i = kCarbon13; i < kIsotopes.size(); ++i) {
      if (space.max_isotopes[i] == 0 || most[kIsotopes[i].element] == 0) continue;
      const double difference = kIsotopes[i].shift_da / charge;
      partners_.push_back(
          {i, charge, sightings_at(subjects, peaks, difference), sightings_at(subjects, peaks, -difference)});
    }
  }
}

float IsotopeEvidence::likelihood_ratio(std::size_t subject, const Candidate& candidate) const {
  const Series& series = index_.series(candidate);
  const Family& family = index_.family(series);
  const IsotopeCounts& label = index_.labels()[series.label];
  const auto intensity = static_cast<float>(subjects_[subject].intensity);
  const float sn = subjects_[subject].sn;
  float ratio = 1;
  for (const Partners& partners : partners_) {
    const Isotope& isotope = kIsotopes[partners.isotope];
    const bool is_carbon = partners.isotope == kCarbon13;
    const int atoms = family.ion_atoms[isotope.element] + (is_carbon ? candidate.carbon : 0);
    if (atoms == 0 || partners.charge != family.charge) continue;
    const int count = is_carbon ? series.carbon13 : label[partners.isotope];
    const int usual = is_carbon || series.label == 0 ? atoms - count
                                                     : usual_atoms(family.ion_atoms, label, isotope.element);
    if (usual > 0) {
      const auto expected = intensity * static_cast<float>(isotope.next_ratio(usual, count));
      ratio *= partner_ratio(partners.with_one_more[subject], expected, sn, miss_rate_);
    }
    if (count > 0) {
      const auto expected = intensity / static_cast<float>(isotope.next_ratio(usual + 1, count - 1));
      // A parent several times taller than this peak cannot go missing, and is not to be assumed beyond the
      // list's end.
      const float share_of_parent = std::min(1.0F, intensity / expected);
      const Sighting& parent = partners.with_one_fewer[subject];
      ratio *= std::isinf(parent.ceiling) ? square(share_of_parent)
                                          : partner_ratio(parent, expected, sn, kMissRate * share_of_parent);
    }
  }
  return ratio;
}

}  // namespace icrx
