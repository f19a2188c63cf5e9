#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "host/science/chemistry/formula.hpp"

namespace icrx {

// Ions that differ only in carbon number and DBE. A class describes the ion's own atoms, so that [M+NH4]+ of
// one class and [M+H]+ of another are one class, and never rivals.
struct IonClass {
  Composition heteroatoms{};
  IsotopeCounts label{};
  int charge = 1;
  bool has_half_dbe = false;  // as a singly charged ion with paired electrons has
  // The range of the ion's own DBE, rounded down.
  int min_dbe = 0;
  int max_dbe = 0;
  bool is_within_limits = false;  // whether some member is an ion of the search space

  [[nodiscard]] bool is_radical() const { return has_half_dbe != (charge % 2 != 0); }
  // H = 2 C - 2 DBE + this.
  [[nodiscard]] int extra_hydrogen() const { return twice_usual_dbe(heteroatoms) - (has_half_dbe ? 1 : 0); }
  [[nodiscard]] Composition atoms(int carbon, int dbe) const;

  // Equal for equal atoms, label, charge and parity.
  [[nodiscard]] std::uint64_t key() const;
  // The same, whatever the number of oxygen atoms.
  [[nodiscard]] std::uint64_t group_key() const;
};

// Classes without repeats, in the order in which they were first added.
class IonClassSet {
 public:
  // One that is already there gets the wider range of DBE. Returns its position.
  std::size_t add(const IonClass& ion_class);

  [[nodiscard]] const std::vector<IonClass>& ion_classes() const { return ion_classes_; }

 private:
  std::vector<IonClass> ion_classes_;
  std::unordered_map<std::uint64_t, std::size_t> positions_;
};

// Throws UsageError if the space is too large, or admits no formula.
void check_search_space(const SearchSpace& space);

// Every class with a member in the space, which has been checked.
IonClassSet classes_within(const SearchSpace& space);

}  // namespace icrx
