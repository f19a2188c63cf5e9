#include "host/science/assignment/isotope_overlap.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr int kMostSubtractedCarbon13 = 8;
constexpr double kLeastContributionSn = 0.02;
constexpr double kMergedWidths = 0.75;
// Isotope ratios are good to about a fifth, apart from noise.
constexpr double kRatioAccuracy = 0.2;

// What the isotopologues of lighter ions add to one peak.
struct Contribution {
  double intensity = 0;
  double largest = 0;  // of those close enough to give the peak their name
  Formula formula;

  [[nodiscard]] double rest_share(const Peak& peak) const {
    return std::max(1 - intensity / peak.intensity, 0.0);
  }
};

void add_isotopologue(const PeakSearch& search, std::size_t parent_peak, const Assignment& parent,
                      IsotopeCounts isotopes, double ratio, bool is_named,
                      std::vector<Contribution>& contributions) {
  const std::span<const Peak> peaks = search.peaks();
  const double expected = ratio * parent.own_share * peaks[parent_peak].intensity;
  if (expected * peaks[parent_peak].sn < kLeastContributionSn * peaks[parent_peak].intensity) return;
  const Formula formula =
      make_formula(parent.formula.neutral, search.space().ions, parent.formula.ion_index(), isotopes);
  const std::size_t i = nearest_peak(peaks, formula.theoretical_mz);
  const double distance_ppm = std::abs(error_ppm(peaks[i], formula));
  if (i <= parent_peak ||
      distance_ppm > std::max(peaks[i].fwhm_ppm() * kMergedWidths, search.tolerance_ppm(i)))
    return;
  Contribution& contribution = contributions[i];
  contribution.intensity += expected;
  if (is_named && expected > contribution.largest && distance_ppm <= search.tolerance_ppm(i))
    contribution = {contribution.intensity, expected, formula};
}

void add_isotopologues_of(const PeakSearch& search, std::size_t peak, const Assignment& parent,
                          std::vector<Contribution>& contributions) {
  const SearchSpace& space = search.space();
  const Composition atoms = space.ions[parent.formula.ion_index()].atoms_of(parent.formula.neutral);
  for (std::size_t isotope = 0; isotope < kIsotopes.size(); ++isotope) {
    // Natural deuterium is too faint to name, but adds to an unresolved 13C peak like 15N and 33S.
    const int most = isotope == kCarbon13 ? kMostSubtractedCarbon13 : 1;
    IsotopeCounts counts = parent.formula.isotopes;
    double ratio = 1;
    for (int count = 0; count < std::min<int>(most, atoms[kIsotopes[isotope].element]); ++count) {
      ratio *= kIsotopes[isotope].next_ratio(atoms[kIsotopes[isotope].element] - count, count);
      ++counts[isotope];
      add_isotopologue(search, peak, parent, counts, ratio,
                       isotope != kDeuterium && count < space.max_isotopes[isotope], contributions);
    }
  }
}

}  // namespace

void subtract_isotope_overlap(const PeakSearch& search, Assignments& assignments) {
  const std::span<const Peak> peaks = search.peaks();
  std::vector<Contribution> contributions(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    std::optional<Assignment>& own = assignments[i];
    const Contribution& others = contributions[i];
    const double rest_share = others.rest_share(peaks[i]);
    const bool accounted_for = rest_share < kRatioAccuracy + 1 / peaks[i].sn;
    if (others.largest > 0 && peaks[i].is_ion() &&
        (own ? own->formula.is_monoisotopic() && accounted_for : rest_share < 0.5)) {
      own = Assignment{others.formula};
    } else if (own && own->formula.is_monoisotopic()) {
      own->own_share = static_cast<float>(rest_share);
      add_isotopologues_of(search, i, *own, contributions);
      if (rest_share == 0) own.reset();
    }
  }
}

void set_own_shares(const PeakSearch& search, Assignments& assignments) {
  const std::span<const Peak> peaks = search.peaks();
  std::vector<Contribution> contributions(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    std::optional<Assignment>& own = assignments[i];
    if (!own || !own->formula.is_monoisotopic()) continue;
    own->own_share = static_cast<float>(contributions[i].rest_share(peaks[i]));
    add_isotopologues_of(search, i, *own, contributions);
  }
}

std::vector<double> overlap_shares(const PeakSearch& search, const Assignments& assignments) {
  std::vector<Contribution> contributions(assignments.size());
  std::vector<double> shares(assignments.size());
  for (std::size_t i = 0; i < assignments.size(); ++i) {
    shares[i] = 1 - contributions[i].rest_share(search.peaks()[i]);
    const std::optional<Assignment>& own = assignments[i];
    if (own && own->formula.is_monoisotopic()) add_isotopologues_of(search, i, *own, contributions);
  }
  return shares;
}

std::vector<std::size_t> isotopologue_parents(std::span<const Peak> peaks, const SearchSpace& space,
                                              const Assignments& assignments) {
  // The parent of a labelled ion has its label.
  std::vector<IsotopeCounts> labels{{}};
  labels.insert(labels.end(), space.labels.begin(), space.labels.end());
  std::vector<std::size_t> parents(peaks.size());
  for_each_in_parallel(peaks.size(), [&](std::size_t i) {
    parents[i] = i;
    if (!assignments[i] || assignments[i]->formula.is_monoisotopic()) return;
    const Formula& own = assignments[i]->formula;
    for (const IsotopeCounts& label : labels) {
      bool has_label = true;
      for_each_present(label, [&](std::size_t isotope) {
        has_label = has_label && label[isotope] <= own.isotopes[isotope];
      });
      if (!has_label) continue;
      const double mz = own.theoretical_mz -
                        (shift_da(own.isotopes) - shift_da(label)) / space.ions[own.ion_index()].charge;
      const std::size_t near = nearest_peak(peaks, mz);
      for (std::size_t j = std::max<std::size_t>(near, 1) - 1; j < std::min(near + 2, peaks.size()); ++j) {
        const std::optional<Assignment>& other = assignments[j];
        if (other && other->formula.is_monoisotopic() && other->formula.ion == own.ion &&
            other->formula.neutral == own.neutral && other->formula.isotopes == label)
          parents[i] = j;
      }
    }
  });
  return parents;
}

void sum_isotopologues(std::span<const Peak> peaks, const SearchSpace& space, Assignments& assignments) {
  const std::vector<std::size_t> parents = isotopologue_parents(peaks, space, assignments);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!assignments[i] || (peaks[i].is_in_blank() && !peaks[parents[i]].is_in_blank())) continue;
    Assignment& parent = *assignments[parents[i]];
    if (parent.formula.is_monoisotopic())
      parent.summed_intensity += assignments[i]->own_share * peaks[i].observed_intensity();
  }
}

}  // namespace icrx
