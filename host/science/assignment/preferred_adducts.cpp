#include "host/science/assignment/preferred_adducts.hpp"

#include <algorithm>
#include <map>

#include "host/science/chemistry/adduct_assignments.hpp"

namespace icrx {

void prefer_adducts_of_tall_molecules(std::span<const Peak> peaks, const SearchSpace& space,
                                      Assignments& assignments) {
  const auto is_compound = [](const IonType& type) {
    return type.molecules > 1 || (heteroatom_count(type.adduct) > 0 && type.adduct[kHydrogen] > 0);
  };
  if (std::none_of(space.ions.begin(), space.ions.end(), is_compound)) return;
  std::map<Composition, double> tallest;  // by molecule
  std::map<std::pair<Composition, std::int16_t>, double> parents;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!assignments[i] || !assignments[i]->formula.is_monoisotopic()) continue;
    const Formula& formula = assignments[i]->formula;
    tallest[formula.neutral] = std::max(tallest[formula.neutral], peaks[i].intensity);
    parents[{formula.neutral, formula.ion}] = peaks[i].intensity;
  }
  for (std::optional<Assignment>& assignment : assignments) {
    if (!assignment) continue;
    const auto parent = parents.find({assignment->formula.neutral, assignment->formula.ion});
    if (parent == parents.end()) continue;
    for (Formula& other : other_adduct_assignments(assignment->formula, space)) {
      const auto molecule = tallest.find(other.neutral);
      if (!is_compound(space.ions[other.ion_index()]) || molecule == tallest.end() ||
          parent->second > kAdductShare * molecule->second)
        continue;
      other.is_isotopologue = assignment->formula.is_isotopologue;
      assignment->formula = other;
      break;
    }
  }
}

}  // namespace icrx
