#pragma once

// Compounds that follow from a rule. All weights are judgements, relative to the others of their kind.

#include <string>
#include <string_view>
#include <vector>

#include "host/science/chemistry/elements.hpp"

namespace icrx {

// A core and some repeat units, less an H2 for each double bond of its fatty chains.
struct CompoundFamily {
  std::string name;
  Composition core{};
  Composition unit{};
  int least_units = 0;
  int most_units = 0;
  int fatty_chains = 0;   // then the units are their carbon atoms
  double weight = 1;      // of its likeliest member
  std::string_view ions;  // each with its weight, like "[M+H]+ 1 [M+Na]+ 0.3"

  [[nodiscard]] int most_double_bonds(int units) const;
  [[nodiscard]] double weight_of(int units, int double_bonds) const;
  [[nodiscard]] Composition molecule(int units, int double_bonds) const;
  // Like "PC 34:1" or "PEG n=9".
  [[nodiscard]] std::string name_of(int units, int double_bonds) const;
};

std::vector<CompoundFamily> lipid_families();
std::vector<CompoundFamily> metabolite_families();
std::vector<CompoundFamily> polymer_families();
std::vector<CompoundFamily> pfas_families();
std::vector<CompoundFamily> contaminant_families();

// Chains of a unit that a sample has shown, with any small end groups.
std::vector<CompoundFamily> chains_of(const Composition& unit, double heaviest_da);

}  // namespace icrx
