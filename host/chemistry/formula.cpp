#include "host/chemistry/formula.hpp"

#include <cmath>

namespace icrx {

int hydrogen_beyond_saturation(const Composition& composition) {
  int extra = 2;
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e)
    extra += composition[e] * (kElements[e].valence - 2);
  return extra;
}

Formula make_formula(const Composition& neutral, const std::vector<IonType>& ions, std::size_t ion,
                     const IsotopeCounts& isotopes) {
  const int dbe = (2 * neutral[kCarbon] + hydrogen_beyond_saturation(neutral) - neutral[kHydrogen]) / 2;
  const double mz = (mass_da(neutral) + ions[ion].shift_da() + shift_da(isotopes)) / ions[ion].charge;
  return {neutral, isotopes, static_cast<std::int16_t>(ion), static_cast<std::int16_t>(dbe), mz};
}

std::string describe(const Formula& formula, const std::vector<IonType>& ions) {
  const std::string label = isotope_label(formula.isotopes);
  return hill_formula(formula.neutral)
      .append(" ")
      .append(ions[formula.ion_index()].name)
      .append(label.empty() ? "" : " ")
      .append(label);
}

double aromaticity_index(const Composition& neutral) {
  const int free_carbon = neutral[kCarbon] - neutral[kOxygen] - neutral[kSulfur];
  const int trivalent = neutral[kNitrogen] + neutral[kPhosphorus];
  const double unsaturation = 1 + free_carbon - 0.5 * (trivalent + neutral[kHydrogen]);
  return unsaturation > 0 && free_carbon > trivalent ? unsaturation / (free_carbon - trivalent) : 0;
}

double kendrick_mass_defect(double mz, double unit_da) {
  const double kendrick_mass = mz * (std::rint(unit_da) / unit_da);
  return std::rint(kendrick_mass) - kendrick_mass;
}

}  // namespace icrx
