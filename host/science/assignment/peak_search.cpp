#include "host/science/assignment/peak_search.hpp"

namespace icrx {

std::vector<std::vector<Formula>> PeakSearch::formulas(std::span<const std::size_t> scored_peaks,
                                                       std::span<const double> tolerances_ppm,
                                                       std::span<const HeavyAtoms> heavy) const {
  const IonSearch& search = model_.search();
  std::vector<IonQuery> queries;
  for (const HeavyAtoms& atoms : heavy) {
    const double heavy_da = shift_da(atoms);
    for (const int charge : search.charges()) {
      for (std::size_t n = 0; n < scored_peaks.size(); ++n)
        queries.push_back({peaks()[scored_peaks[n]].mz - heavy_da / charge, tolerances_ppm[n], charge});
    }
  }
  const IonMatches matches = search.find(queries);
  std::vector<std::vector<Formula>> found(scored_peaks.size());
  for (std::size_t query = 0; query < queries.size(); ++query) {
    const HeavyAtoms& atoms = heavy[query / scored_peaks.size() / search.charges().size()];
    const IsotopeCounts counts = counts_of(atoms);
    for (const IonMatch& match : matches.of(query)) {
      const IonClass& ion_class = search.index().ion_class(match.ion);
      if (!ion_class.is_within_limits ||
          isotopologue_ratio(ion_class.atoms(match.ion.carbon, match.ion.dbe), counts) == 0)
        continue;
      const std::optional<NamedIon> named = names_.name(ion_class, match.ion, atoms);
      if (named && named->is_allowed()) found[query % scored_peaks.size()].push_back(named->formula);
    }
  }
  return found;
}

}  // namespace icrx
