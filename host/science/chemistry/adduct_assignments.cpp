#include "host/science/chemistry/adduct_assignments.hpp"

namespace icrx {

std::optional<Composition> molecule_of(const Composition& ion_atoms, int charge, const IonType& type) {
  if (type.charge != charge) return std::nullopt;
  Composition neutral = add_atoms(ion_atoms, type.adduct, -1);
  std::int16_t fewest = 0;
  for (const std::int16_t count : neutral) fewest = std::min(fewest, count);
  if (fewest < 0) return std::nullopt;
  for (std::size_t e = 0; e < neutral.size() && type.molecules > 1; ++e) {
    if (neutral[e] % type.molecules != 0) return std::nullopt;
    neutral[e] = static_cast<std::int16_t>(neutral[e] / type.molecules);
  }
  return neutral[kCarbon] > 0 && dbe_of(neutral) ? std::optional{neutral} : std::nullopt;
}

bool is_within_limits(const Composition& neutral, const SearchSpace& space) {
  // Without branches, so that it vectorises.
  std::int16_t least_room = 0;
  for (std::size_t e = 0; e < neutral.size(); ++e) {
    least_room = std::min({least_room, static_cast<std::int16_t>(neutral[e] - space.elements.min[e]),
                           static_cast<std::int16_t>(space.elements.max[e] - neutral[e])});
  }
  return least_room >= 0 && is_within_ratios(neutral, space);
}

bool is_within_ratios(const Composition& neutral, const SearchSpace& space) {
  const double carbon = neutral[kCarbon];
  const int dbe = dbe_of(neutral).value_or(INT16_MAX);
  return dbe <= space.max_dbe && space.h_c.contains(neutral[kHydrogen] / carbon) &&
         space.o_c.contains(neutral[kOxygen] / carbon) && space.dbe_minus_o.contains(dbe - neutral[kOxygen]);
}

int adduct_complexity(const Composition& neutral, const IonType& type) {
  // A bare atom that binds the charge, like Na or Cl, is plainer as an adduct than as part of the molecule.
  int adduct_atoms = 0;
  for_each_present(type.adduct, [&](std::size_t e) { adduct_atoms += std::abs(type.adduct[e]); });
  const bool is_bare_atom = adduct_atoms == 1 && type.adduct[kHydrogen] == 0;
  constexpr int kPerFurtherMolecule = 100;
  constexpr int kForUnusualValence = 2;
  return (is_bare_atom ? 0 : adduct_atoms) + kPerFurtherMolecule * (type.molecules - 1) +
         (twice_usual_dbe(neutral) % 2 != 0 ? kForUnusualValence : 0);
}

std::vector<Formula> other_adduct_assignments(const Formula& formula, const SearchSpace& space) {
  const IonType& own = space.ions[formula.ion_index()];
  const Composition atoms = own.atoms_of(formula.neutral);
  std::vector<Formula> others;
  for (std::size_t ion = 0; ion < space.ions.size(); ++ion) {
    if (ion == formula.ion_index()) continue;
    const std::optional<Composition> neutral = molecule_of(atoms, own.charge, space.ions[ion]);
    if (neutral && is_within_limits(*neutral, space))
      others.push_back(make_formula(*neutral, space.ions, ion, formula.isotopes));
  }
  return others;
}

const std::vector<IonType>& common_ions(Polarity polarity) {
  static const std::vector<IonType> positive =
      parse_ions("[M+H]+,M+.,[M+Na]+,[M+K]+,[M+NH4]+,[M+2H]2+,[M+H+Na]2+,[M+3H]3+,[2M+H]+,[2M+Na]+");
  static const std::vector<IonType> negative = parse_ions("[M-H]-,M-.,[M+Cl]-,[M-2H]2-,[M-3H]3-,[2M-H]-");
  return polarity == Polarity::kPositive ? positive : negative;
}

}  // namespace icrx
