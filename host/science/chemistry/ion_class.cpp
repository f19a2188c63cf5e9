#include "host/science/chemistry/ion_class.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/errors.hpp"
#include "host/base/limits.hpp"

namespace icrx {
namespace {

// The finaliser of SplitMix64, after which sums of distinct terms practically never coincide.
std::uint64_t scrambled(std::size_t field, int value) {
  std::uint64_t bits = ((field << 32) + static_cast<std::uint32_t>(value)) * 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

// Calls `visit` with the heteroatoms of each class within the limits, until it returns false.
template <class Visit>
void for_each_class(const ElementLimits& limits, const Visit& visit) {
  Composition heteroatoms = limits.min;
  heteroatoms[kCarbon] = heteroatoms[kHydrogen] = 0;
  for (std::size_t e = 0; e < kElements.size() && visit(heteroatoms);) {
    for (e = kFirstHeteroatom; e < kElements.size() && heteroatoms[e] == limits.max[e]; ++e)
      heteroatoms[e] = limits.min[e];
    if (e < kElements.size()) ++heteroatoms[e];
  }
}

bool has_a_molecule(Composition neutral, const SearchSpace& space) {
  const ElementLimits& limits = space.elements;
  for (int carbon = std::max<int>(limits.min[kCarbon], 1); carbon <= limits.max[kCarbon]; ++carbon) {
    neutral[kCarbon] = static_cast<std::int16_t>(carbon);
    neutral[kHydrogen] = 0;
    const int saturated = twice_usual_dbe(neutral) + 2 * hypervalent_dbe(neutral) + 1;
    const int most = std::min<int>(limits.max[kHydrogen], saturated);
    for (int hydrogen = most; hydrogen >= std::max<int>(most - 2, limits.min[kHydrogen]); --hydrogen) {
      neutral[kHydrogen] = static_cast<std::int16_t>(hydrogen);
      if (dbe_of(neutral).value_or(INT16_MAX) <= space.max_dbe) return true;
    }
  }
  return false;
}

void add_ion_classes_of(const Composition& heteroatoms, const IonType& ion, const SearchSpace& space,
                        IonClassSet& ion_classes) {
  IonClass ion_class{
      .heteroatoms = ion.atoms_of(heteroatoms), .charge = ion.charge, .is_within_limits = true};
  ion_class.heteroatoms[kCarbon] = ion_class.heteroatoms[kHydrogen] = 0;
  if (*std::min_element(ion_class.heteroatoms.begin(), ion_class.heteroatoms.end()) < 0) return;
  const int spare = has_mixed_valence(heteroatoms) ? 1 : 0;
  for (int shift = -spare; shift <= spare; ++shift) {
    const auto twice_ion_dbe = [&](int dbe) {
      return ion.molecules * (2 * dbe + shift - 2) + twice_usual_dbe(ion.adduct);
    };
    ion_class.has_half_dbe = twice_ion_dbe(0) % 2 != 0;
    ion_class.min_dbe = twice_ion_dbe(-hypervalent_dbe(heteroatoms)) >> 1;
    ion_class.max_dbe = twice_ion_dbe(space.max_dbe) >> 1;
    ion_class.label = {};
    ion_classes.add(ion_class);
    for (const IsotopeCounts& label : space.labels) {
      ion_class.label = label;
      bool has_the_atoms = true;
      for (std::size_t i = kFirstHeteroIsotope; i < kIsotopes.size(); ++i)
        has_the_atoms = has_the_atoms && label[i] <= ion_class.heteroatoms[kIsotopes[i].element];
      if (has_the_atoms) ion_classes.add(ion_class);
    }
  }
}

}  // namespace

Composition IonClass::atoms(int carbon, int dbe) const {
  Composition all = heteroatoms;
  all[kCarbon] = static_cast<std::int16_t>(carbon);
  all[kHydrogen] = static_cast<std::int16_t>(2 * (carbon - dbe) + extra_hydrogen());
  return all;
}

std::uint64_t IonClass::group_key() const {
  std::uint64_t sum = scrambled(0, 2 * charge + (has_half_dbe ? 1 : 0));
  for (std::size_t e = kFirstHeteroatom; e < heteroatoms.size(); ++e) {
    if (heteroatoms[e] != 0 && e != kOxygen) sum += scrambled(e, heteroatoms[e]);
  }
  for (std::size_t i = 0; i < label.size(); ++i) {
    if (label[i] != 0) sum += scrambled(heteroatoms.size() + i, label[i]);
  }
  return sum;
}

std::uint64_t IonClass::key() const { return group_key() + scrambled(kOxygen, heteroatoms[kOxygen]); }

std::size_t IonClassSet::add(const IonClass& ion_class) {
  const auto [entry, is_new] = positions_.try_emplace(ion_class.key(), ion_classes_.size());
  if (is_new) ion_classes_.push_back(ion_class);
  IonClass& held = ion_classes_[entry->second];
  held.min_dbe = std::min(held.min_dbe, ion_class.min_dbe);
  held.max_dbe = std::max(held.max_dbe, ion_class.max_dbe);
  held.is_within_limits = held.is_within_limits || ion_class.is_within_limits;
  return entry->second;
}

void check_search_space(const SearchSpace& space) {
  const ElementLimits& limits = space.elements;
  auto ion_classes = static_cast<double>(space.ions.size() * (space.labels.size() + 1));
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e)
    ion_classes *= limits.max[e] - limits.min[e] + 1;
  const double series = ion_classes * (space.max_dbe + 1);
  if (ion_classes > kMaxIonClasses || series > kMaxSeries) {
    throw UsageError(fmt::format(
        "the element limits, ions and labels give {:.3g} kinds of class and ion and {:.3g} homologous "
        "series, "
        "and the limits are {:.3g} and {:.3g}; narrow --elements or --isotopes, or lower --max-dbe",
        ion_classes, series, kMaxIonClasses, kMaxSeries));
  }
  bool is_empty = true;
  for_each_class(limits, [&](const Composition& heteroatoms) {
    is_empty = !has_a_molecule(heteroatoms, space);
    return is_empty;
  });
  if (is_empty) {
    throw UsageError(
        "the element limits admit no formula with a DBE in range; widen --elements or raise --max-dbe");
  }
}

IonClassSet classes_within(const SearchSpace& space) {
  IonClassSet ion_classes;
  for_each_class(space.elements, [&](const Composition& heteroatoms) {
    for (const IonType& ion : space.ions) add_ion_classes_of(heteroatoms, ion, space, ion_classes);
    return true;
  });
  return ion_classes;
}

}  // namespace icrx
