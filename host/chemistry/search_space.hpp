#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "host/acquisition.hpp"
#include "host/chemistry/isotopes.hpp"

namespace icrx {

// An ion of a molecule M.
struct IonType {
  std::string name;
  Composition adduct{};  // negative for atoms lost
  Polarity polarity = Polarity::kPositive;
  int charge = 1;

  [[nodiscard]] double shift_da() const {
    return mass_da(adduct) + charge * (polarity == Polarity::kPositive ? -kElectronDa : kElectronDa);
  }
};

// Limits on the neutral molecule.
struct ElementLimits {
  Composition min{};
  Composition max{};
};

struct SearchSpace {
  ElementLimits elements;
  std::vector<IonType> ions;
  int max_dbe = 60;
  IsotopeCounts max_isotopes{};

  // The most atoms of each element that an ion can have.
  [[nodiscard]] Composition most_atoms() const;
};

// Each charge that some ion has, once, from the lowest.
std::set<int> charges_of(const SearchSpace& space);

// Reads "C1-200 H1-1000 N0-4 S1". Throws UsageError.
ElementLimits parse_element_limits(std::string_view text);

// Reads "M+.,[M+H]+,[M-2H]2-". Throws UsageError.
std::vector<IonType> parse_ions(std::string_view text);

}  // namespace icrx
