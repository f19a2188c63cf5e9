#include "host/science/assignment/ion_names.hpp"

#include <algorithm>
#include <tuple>

#include "host/science/chemistry/adduct_assignments.hpp"
#include "host/science/chemistry/listed_ions.hpp"

namespace icrx {

IonNames::IonNames(const SearchSpace& space) : space_(space), ions_(space.ions) {
  const auto add = [&](const IonType& type) {
    const auto is_same = [&](const IonType& other) {
      return other.adduct == type.adduct && other.charge == type.charge && other.molecules == type.molecules;
    };
    if (std::none_of(ions_.begin(), ions_.end(), is_same)) ions_.push_back(type);
  };
  for (const IonType& type : common_ions(space.ions.front().polarity)) add(type);
}

bool IonNames::allows(const IsotopeCounts& label, HeavyAtoms heavy) const {
  if (label != IsotopeCounts{} &&
      std::find(space_.labels.begin(), space_.labels.end(), label) == space_.labels.end())
    return false;
  if (heavy.empty()) return true;
  const IsotopeCounts counts = counts_of(heavy);
  // The limit on deuterium is one on exchange. Natural deuterium is named wherever 13C is.
  if (counts[kDeuterium] > 0 && space_.max_isotopes[kCarbon13] == 0) return false;
  return std::equal(counts.begin() + kCarbon13, counts.end(), space_.max_isotopes.begin() + kCarbon13,
                    std::less_equal{});
}

std::optional<NamedIon> IonNames::name(const IonClass& ion_class, const IonId& ion, HeavyAtoms heavy) const {
  const Composition atoms = ion_class.atoms(ion.carbon, ion.dbe);
  struct AdductAssignment {
    std::tuple<bool, bool, int> rank;
    Composition neutral;
    std::size_t type;
  };
  std::optional<AdductAssignment> best;
  for (std::size_t type = 0; type < ions_.size(); ++type) {
    if (type == space_.ions.size() && best && !std::get<0>(best->rank)) break;
    const std::optional<Composition> neutral = molecule_of(atoms, ion_class.charge, ions_[type]);
    if (!neutral) continue;
    const bool is_beyond_limits =
        !is_within_limits(*neutral, space_) && !space_.suspects.contains({*neutral, type});
    const bool is_other_type = type >= space_.ions.size();
    // An ion is not taken for a multimer or a larger adduct only because that molecule would be within
    // limits.
    const int complexity = adduct_complexity(*neutral, ions_[type]);
    const bool is_plain_type = complexity <= ion_class.charge;
    const AdductAssignment own{{is_beyond_limits || is_other_type,
                                is_beyond_limits || (is_other_type && !is_plain_type), complexity},
                               *neutral,
                               type};
    if (!best || own.rank < best->rank) best = own;
  }
  if (!best) return std::nullopt;
  NamedIon named{make_formula(best->neutral, ions_, best->type, counts_of(heavy, ion_class.label)),
                 best->type < space_.ions.size(),
                 !std::get<0>(best->rank) || is_within_limits(best->neutral, space_),
                 allows(ion_class.label, heavy)};
  if (space_.is_loose && named.has_allowed_type && !named.has_allowed_molecule &&
      is_within_ratios(best->neutral, space_)) {
    named.has_allowed_molecule =
        std::ranges::any_of(ListedIons::standard().find(ion_class, ion), [&](const ListedIon& own) {
          return own.kind == SampleKind::kContaminants && own.type->polarity == ions_.front().polarity;
        });
  }
  named.formula.is_isotopologue = !heavy.empty();
  return named;
}

}  // namespace icrx
