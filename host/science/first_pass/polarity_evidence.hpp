#pragma once

// [M+H]+ and [M-H]- of two molecules can have the same atoms, and then differ by only two electrons, 1.1 mDa.
// Both functions give the natural logarithm of the odds for positive ions. See docs/model.md, "Polarity".

#include <span>

#include "host/science/first_pass/first_pass.hpp"

namespace icrx {

// From the errors of the m/z values as measured. In ppm the electron's mass falls with m/z, which an
// instrument's error does not, and a list that was calibrated before has next to no error of its own.
double polarity_log_odds_from_masses(std::span<const Peak> peaks, const FirstPass& first_pass);

// From the ions themselves: their adducts, and the classes that each polarity favours.
double polarity_log_odds_from_chemistry(const FirstPass& first_pass);

}  // namespace icrx
