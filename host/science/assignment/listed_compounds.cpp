#include "host/science/assignment/listed_compounds.hpp"

#include <set>

#include "host/science/chemistry/adduct_assignments.hpp"
#include "host/science/chemistry/listed_ions.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

const ListedIon* likeliest_listed(const Composition& atoms, const IonType& type, SampleKind kind) {
  const ListedIon* best = nullptr;
  for (const ListedIon& own : ListedIons::standard().find(atoms, type.charge)) {
    if (own.kind == kind && own.type->polarity == type.polarity &&
        (best == nullptr || own.prior > best->prior))
      best = &own;
  }
  return best;
}

// An oil or a river has a phthalate's formula among its own, so a contaminant must stand above its
// homologues.
bool stands_out(std::span<const Peak> peaks, std::size_t i, const Formula& formula, const IonType& type,
                SampleKind kind) {
  constexpr double kFactor = 2.5;
  constexpr double kUnseenSn = 4;
  const Peak& peak = peaks[i];
  if (is_continuum(kind) && peak.sn < kFactor * kUnseenSn && formula.neutral[element_index("Si")] == 0)
    return false;
  return std::ranges::none_of(
      std::array{Composition{1, 2}, Composition{-1, -2}, Composition{0, 2}, Composition{0, -2}},
      [&](const Composition& step) {
        const double mz = peak.mz + mass_da(step) / type.charge;
        const Peak& other = peaks[nearest_peak(peaks, mz)];
        return std::abs(ppm_above(other.mz, mz)) < 4 * in_quadrature(peak.sigma_ppm, other.sigma_ppm) &&
               kFactor * other.intensity > peak.intensity &&
               likeliest_listed(add_atoms(type.atoms_of(formula.neutral), step), type,
                                SampleKind::kContaminants) == nullptr;
      });
}

void read_as_listed(const SearchSpace& space, Assignment& assignment) {
  Formula& formula = assignment.formula;
  for (Formula& other : other_adduct_assignments(formula, space)) {
    const IonType& type = space.ions[other.ion_index()];
    if (type.adduct != assignment.compound->type->adduct ||
        type.molecules != assignment.compound->type->molecules)
      continue;
    other.is_isotopologue = formula.is_isotopologue;
    formula = other;
  }
}

}  // namespace

void name_listed_compounds(std::span<Peak> peaks, const SearchSpace& space, SampleKind kind,
                           Assignments& assignments) {
  constexpr int kMostDbeOfContaminant = 20;
  const bool has_own_list = component_of(kind).families != nullptr && kind != SampleKind::kContaminants;
  const std::vector<std::size_t> listed = positions_where(peaks.size(), [&](std::size_t i) {
    std::optional<Assignment>& own = assignments[i];
    if (!own || (!has_own_list && own->formula.dbe > kMostDbeOfContaminant)) return false;
    const IonType& type = space.ions[own->formula.ion_index()];
    const Composition atoms = type.atoms_of(own->formula.neutral);
    own->compound = has_own_list ? likeliest_listed(atoms, type, kind) : nullptr;
    if (own->compound == nullptr) own->compound = likeliest_listed(atoms, type, SampleKind::kContaminants);
    return own->compound != nullptr;
  });
  std::set<const ListedIon*> standing_out;
  for (const std::size_t i : listed) {
    const Assignment& own = assignments[i].value();
    if (own.formula.isotopes == IsotopeCounts{} &&
        stands_out(peaks, i, own.formula, space.ions[own.formula.ion_index()], kind))
      standing_out.insert(own.compound);
  }
  for (const std::size_t i : listed) {
    Assignment& own = assignments[i].value();
    const bool is_contaminant = own.compound->kind == SampleKind::kContaminants;
    if (is_contaminant && !standing_out.contains(own.compound)) {
      own.compound = nullptr;
      continue;
    }
    if (is_contaminant) peaks[i].flags |= kContaminant;
    read_as_listed(space, own);
  }
}

}  // namespace icrx
