#include "host/science/first_pass/relatives.hpp"

#include <algorithm>

#include "host/science/chemistry/adduct_assignments.hpp"

namespace icrx {

void add_relatives(const FirstPass& first_pass, const SearchSpace& space, PriorSettings& prior) {
  // Relatives can be wrong together, so they never have it all.
  constexpr float kMostShare = 0.5F;
  constexpr float kDoubtedIons = 3;
  // In a continuum, neighbours say more than adducts do.
  if (first_pass.ions.empty() || is_continuum(first_pass.kind().value())) return;
  auto relatives = std::make_shared<ListedIons>();
  for (const FirstPassIon& ion : first_pass.ions) {
    const IonClass& ion_class = first_pass.ion_class(ion);
    const Composition atoms = ion_class.atoms(ion.ion.carbon, ion.ion.dbe);
    bool is_first_reading = true;
    for (const IonType& type : space.ions) {
      const std::optional<Composition> molecule = molecule_of(atoms, ion_class.charge, type);
      // A metal is no part of the molecule.
      if (!molecule || (*molecule)[kSodium] + (*molecule)[kPotassium] > 0) continue;
      for (const IonType& other : space.ions) {
        if (&other != &type)
          relatives->add(SampleKind::kRelatives, *molecule, other, other.charge == type.charge ? 1 : 0.25);
      }
      if (!std::exchange(is_first_reading, false)) continue;
      for (const Composition& unit : first_pass.repeat_units) {
        for (const int times : {-1, 1})
          relatives->add(SampleKind::kRelatives, add_atoms(*molecule, unit, times), type, 2);
      }
    }
  }
  relatives->finish();
  const auto foretold = std::ranges::count_if(first_pass.ions, [&](const FirstPassIon& ion) {
    return !relatives->find(first_pass.ion_class(ion), ion.ion).empty();
  });
  const float share = kMostShare * static_cast<float>(foretold + 1) /
                      (static_cast<float>(first_pass.ions.size()) + kDoubtedIons);
  for (float& other : prior.kind_shares) other *= 1 - share;
  prior.kind_shares[index_of(SampleKind::kRelatives)] = share;
  prior.lists.push_back(std::move(relatives));
}

}  // namespace icrx
