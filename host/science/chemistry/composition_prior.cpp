#include "host/science/chemistry/composition_prior.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/chemistry/prior_laws.hpp"

namespace icrx {
namespace {

constexpr double kLabelledShare = 0.2;      // of a standard that the user names
constexpr double kAnyInLimitsShare = 0.02;  // spread evenly over the classes of the search space
constexpr double kOutsideLimitsShare = 1e-9;
// The metal of a porphyrin, N4Ni or N4OV, or 0.
std::size_t porphyrin_metal(const Composition& heteroatoms) {
  for (const std::size_t metal : kPetroporphyrinMetals) {
    if (heteroatoms[metal] == 1 && heteroatoms[kNitrogen] >= 4 &&
        heteroatoms[kOxygen] >= heteroatoms[kVanadium])
      return metal;
  }
  return 0;
}

}  // namespace

double deuterium_share(int count, int most) {
  if (most == 0) return count == 0 ? 1 : kLabelledShare;
  // A ladder fits as well with one more D and two fewer H throughout, so fewer must be clearly likelier.
  constexpr double kFallWithLabels = -1.25;
  const auto weight = [](int n) { return std::pow(1.0 + n, kFallWithLabels); };
  double total = 0;
  for (int n = 0; n <= most; ++n) total += weight(n);
  return weight(count) / total;
}

CompositionPrior::CompositionPrior(const std::vector<IonClass>& ion_classes, const PriorSettings& settings)
    : ion_classes_(ion_classes) {
  const auto within_limits =
      std::count_if(ion_classes.begin(), ion_classes.end(),
                    [](const IonClass& ion_class) { return ion_class.is_within_limits; });
  const auto clipped = [](int count) { return static_cast<std::uint8_t>(std::min<int>(count, kCounts - 1)); };
  terms_.reserve(ion_classes.size());
  for (const IonClass& ion_class : ion_classes) {
    Composition atoms = ion_class.heteroatoms;
    const std::size_t metal = porphyrin_metal(atoms);
    double share = deuterium_share(ion_class.label[kDeuterium], settings.most_deuterium);
    if (ion_class.label != IsotopeCounts{ion_class.label[kDeuterium]}) share *= kLabelledShare;
    if (metal != 0) {
      share *= kPorphyrinShare;
      atoms[kNitrogen] = static_cast<std::int16_t>(atoms[kNitrogen] - 4);
      atoms[kOxygen] = static_cast<std::int16_t>(atoms[kOxygen] - atoms[kVanadium]);
      atoms[metal] = 0;
    }
    for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
      if (atoms[e] > 0 && !is_modelled_by_kind(e) && e != kFluorine)
        share *= rare_element_share(e, atoms[e], settings);
    }
    const double radical = has_mixed_valence(atoms) ? 0.5 : (ion_class.is_radical() ? 1 : 0);
    const double floor = ion_class.is_within_limits ? kAnyInLimitsShare / static_cast<double>(within_limits)
                                                    : kOutsideLimitsShare;
    PriorTerms terms{{},
                     static_cast<float>(floor),
                     metal != 0,
                     clipped(atoms[kNitrogen]),
                     clipped(atoms[kOxygen]),
                     clipped(atoms[kFluorine])};
    for (std::size_t k = 0; k < kSampleKinds; ++k) {
      const double rest =
          share * ion_share(k, ion_class.charge, radical) * prior_tables().sulfur[clipped(atoms[kSulfur])][k];
      terms.rest[k] = rest > kOutsideLimitsShare ? static_cast<float>(rest) : 0;
    }
    terms_.push_back(terms);
  }
  factors_ = {{&prior_tables(), 1}, terms_, settings.kind_shares};
}

ByKind CompositionPrior::by_kind(const IonId& ion, double mass_da) const {
  return factors_.of_ion(ion, mass_bin(mass_da));
}

float CompositionPrior::of(const IonId& ion, double mass_da) const {
  return factors_.mixed(by_kind(ion, mass_da));
}

double CompositionPrior::ion_class_share(std::size_t ion_class, const MzRange& range) const {
  const auto masses = masses_across(range, ion_classes_[ion_class].charge);
  double sum = 0;
  for (const double mass_da : masses)
    sum += factors_.mixed(factors_.of_ion_class(ion_class, mass_bin(mass_da)));
  return sum / static_cast<double>(masses.size());
}

}  // namespace icrx
