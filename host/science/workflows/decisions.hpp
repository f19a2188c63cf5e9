#pragma once

// The user's own verdicts on single peaks, with --decisions.

#include <optional>
#include <span>
#include <string>

#include "host/science/assignment/assignment.hpp"

namespace icrx {

struct Decision {
  std::string place;  // the file and line, for messages
  double mz = 0;
  std::optional<Composition> molecule;  // absent for no formula
  std::optional<IonType> ion;           // otherwise that of the search space which fits best
  IsotopeCounts isotopes{};
};

// Half of the last decimal to which a number was typed.
double rounding_of(double typed);

// Sets the formulas, lets the isotopologues follow, and flags the peaks that change. The space must have the
// decisions' types of ion. Throws InputError for one that fits no peak, or is far from its mass.
void apply_decisions(std::span<const Decision> decisions, const SearchSpace& space,
                     std::optional<double> tolerance_ppm, std::span<Peak> peaks, AssignedSpectrum& assigned);

}  // namespace icrx
