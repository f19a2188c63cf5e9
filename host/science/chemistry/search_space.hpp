#pragma once

#include <cmath>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/acquisition.hpp"
#include "host/science/chemistry/isotopes.hpp"

namespace icrx {

// An ion of a molecule M.
struct IonType {
  std::string name;
  Composition adduct{};  // negative for atoms lost
  Polarity polarity = Polarity::kPositive;
  int charge = 1;
  int molecules = 1;  // 2 for a dimer

  [[nodiscard]] Composition atoms_of(const Composition& neutral) const {
    return add_atoms(adduct, neutral, molecules);
  }
};

// What an ion's m/z has beyond the mass of its atoms per charge.
inline double electron_shift_da(Polarity polarity) {
  return polarity == Polarity::kPositive ? -kElectronDa : kElectronDa;
}

// Limits on the neutral molecule.
struct ElementLimits {
  Composition min{};
  Composition max{};
};

struct Interval {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;

  [[nodiscard]] bool contains(double value) const { return value >= low && value <= high; }
};

// What may be reported. Explanations outside it still compete for each peak.
struct SearchSpace {
  ElementLimits elements;
  std::vector<IonType> ions;
  int max_dbe = 60;
  IsotopeCounts max_isotopes{};       // natural ones
  std::vector<IsotopeCounts> labels;  // heavy atoms from exchange or synthesis
  Interval h_c;
  Interval o_c;
  Interval dbe_minus_o;
  bool is_loose = false;  // only a guess at the sample, so that common contaminants may lie beyond it

  std::set<std::pair<Composition, std::size_t>>
      suspects;  // molecules, each with a type, that may lie beyond it too

  // The most atoms of each element that an ion can have.
  [[nodiscard]] Composition most_atoms() const;
};

// The reverse of parse_element_limits().
std::string limits_text(const ElementLimits& limits);

// Reads "C1-200 H1-1000 N0-4 S1". Throws UsageError.
ElementLimits parse_element_limits(std::string_view text);

// The names, with commas between.
std::string ions_text(const std::vector<IonType>& ions);

// Reads "M+.,[M+H]+,[M-2H]2-,[2M+H]+". Throws UsageError.
std::vector<IonType> parse_ions(std::string_view text);

}  // namespace icrx
