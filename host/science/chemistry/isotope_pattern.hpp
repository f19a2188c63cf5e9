#pragma once

#include <vector>

#include "host/science/chemistry/isotopes.hpp"

namespace icrx {

inline IsotopeCounts counts_of(HeavyAtoms heavy, IsotopeCounts label = {}) {
  heavy.for_each([&](std::size_t isotope, int count) {
    label[isotope] = static_cast<std::uint8_t>(label[isotope] + count);
  });
  return label;
}

inline double shift_da(HeavyAtoms heavy) {
  double sum = 0;
  heavy.for_each([&](std::size_t isotope, int count) { sum += count * kIsotopes[isotope].shift_da; });
  return sum;
}

// The height of the isotopologue with `count` 13C atoms over the monoisotopic peak's.
inline double carbon13_ratio(double carbon, int count) {
  return kIsotopes[kCarbon13].ratio_with(carbon, count);
}

struct ExpectedIsotopologue {
  IsotopeCounts isotopes{};
  double ratio = 1;  // to the monoisotopic peak
};

// Of an ion with these atoms, those that reach the ratio, and its monoisotopic peak first.
std::vector<ExpectedIsotopologue> expected_isotopologues(const Composition& atoms, double least_ratio);

// Owns a PatternTable.
class IsotopePatterns {
 public:
  // After exchange, an ion with one more deuterium atom is a molecule of its own, and no isotopologue.
  void add(const Composition& heteroatoms, const IsotopeCounts& label, bool after_exchange);

  // Valid until the next add().
  [[nodiscard]] PatternTable table() const;

 private:
  std::vector<IsotopePattern> patterns_;
  std::vector<IsotopeSource> sources_;
};

}  // namespace icrx
