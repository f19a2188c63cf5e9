#pragma once

#include <optional>
#include <vector>

#include "host/science/chemistry/formula_index.hpp"
#include "host/science/chemistry/isotope_pattern.hpp"

namespace icrx {

struct NamedIon {
  Formula formula;
  bool has_allowed_type = false;
  bool has_allowed_molecule = false;
  bool has_allowed_isotopes = false;

  [[nodiscard]] bool is_allowed() const {
    return has_allowed_type && has_allowed_molecule && has_allowed_isotopes;
  }
};

// Reads ions as a molecule and an adduct: within the search space if that can be done, and else in the way
// that needs the least change to it.
class IonNames {
 public:
  // `space` must outlive this.
  explicit IonNames(const SearchSpace& space);

  // The space's types of ion, and then the other common ones.
  [[nodiscard]] const std::vector<IonType>& ions() const { return ions_; }
  [[nodiscard]] const SearchSpace& space() const { return space_; }

  // Absent if it is no molecule as any type of ion.
  [[nodiscard]] std::optional<NamedIon> name(const IonClass& ion_class, const IonId& ion,
                                             HeavyAtoms heavy = {}) const;

 private:
  [[nodiscard]] bool allows(const IsotopeCounts& label, HeavyAtoms heavy) const;

  const SearchSpace& space_;
  std::vector<IonType> ions_;
};

}  // namespace icrx
