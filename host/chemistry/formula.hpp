#pragma once

#include <vector>

#include "host/chemistry/isotopes.hpp"
#include "host/chemistry/search_space.hpp"

namespace icrx {

// One ion, in full.
struct Formula {
  Composition neutral{};
  IsotopeCounts isotopes{};
  std::int16_t ion = 0;  // in SearchSpace::ions
  std::int16_t dbe = 0;
  double theoretical_mz = 0;

  [[nodiscard]] std::size_t ion_index() const { return static_cast<std::size_t>(ion); }
  // Deuterium from exchange makes another ion, not an isotopologue.
  [[nodiscard]] bool is_monoisotopic() const { return isotopes == IsotopeCounts{isotopes[kDeuterium]}; }
};

// H = 2 C - 2 DBE + this.
int hydrogen_beyond_saturation(const Composition& composition);

Formula make_formula(const Composition& neutral, const std::vector<IonType>& ions, std::size_t ion,
                     const IsotopeCounts& isotopes = {});

// "C29H41N [M+H]+ 13C1"
std::string describe(const Formula& formula, const std::vector<IonType>& ions);

// (1 + C - O - S - (N + P + H) / 2) / (C - O - S - N - P), or 0 where either part is not positive.
double aromaticity_index(const Composition& neutral);

// The nearest whole Kendrick mass minus the Kendrick mass, for a base unit of this mass.
double kendrick_mass_defect(double mz, double unit_da);

}  // namespace icrx
