#pragma once

#include <string>
#include <vector>

#include "host/simulation/mixture.hpp"
#include "tests/support/program.hpp"

namespace icrx::test {

// "C29H41N [M+H]+ 13C1"
double exact_mz(const std::string& ion);

struct ListedIon {
  std::string name;  // as exact_mz() takes it
  double intensity = 0;
  double mz = exact_mz(name);
};

// The ions of a simulated mixture that stand above the noise and clear of taller ones, with the error of
// measuring them.
std::vector<ListedIon> listed_mixture(Polarity polarity, const MzRange& range, double jitter_ppm = 0.05);

// With the columns m/z and I.
std::string list_text(const std::vector<ListedIon>& ions);

// The share of `found` that is the ion in the same place of `listed`.
double share_right(const std::vector<ListedIon>& listed, const Words& found);

}  // namespace icrx::test
