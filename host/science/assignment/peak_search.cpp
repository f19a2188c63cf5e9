#include "host/science/assignment/peak_search.hpp"

namespace icrx {

std::vector<std::vector<Formula>> PeakSearch::formulas(std::span<const std::size_t> subjects,
                                                       std::span<const double> tolerances_ppm,
                                                       std::span<const HeavyAtoms> heavy) const {
  const IonSearch& search = model_.search();
  std::vector<IonQuery> queries;
  for (const HeavyAtoms& atoms : heavy) {
    const double heavy_da = shift_da(atoms);
    for (const int charge : search.charges()) {
      for (std::size_t n = 0; n < subjects.size(); ++n)
        queries.push_back({peaks()[subjects[n]].mz - heavy_da / charge, tolerances_ppm[n], charge});
    }
  }
  const IonMatches matches = search.find(queries);
  std::vector<std::vector<Formula>> found(subjects.size());
  for (std::size_t query = 0; query < queries.size(); ++query) {
    const HeavyAtoms& atoms = heavy[query / subjects.size() / search.charges().size()];
    const IsotopeCounts counts = counts_of(atoms);
    for (const IonMatch& match : matches.of(query)) {
      const Family& family = search.index().family(match.ion);
      if (!family.is_within_limits ||
          isotopologue_ratio(family.atoms(match.ion.carbon, match.ion.dbe), counts) == 0)
        continue;
      const std::optional<NamedIon> named = names_.name(family, match.ion, atoms);
      if (named && named->is_allowed()) found[query % subjects.size()].push_back(named->formula);
    }
  }
  return found;
}

}  // namespace icrx
