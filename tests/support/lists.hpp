#pragma once

#include <string>
#include <vector>

#include "host/science/simulation/mixture.hpp"
#include "tests/support/program.hpp"

namespace icrx::test {

// "C29H41N [M+H]+ 13C1"
double exact_mz(const std::string& ion);

struct IonInList {
  std::string name;  // as exact_mz() takes it
  double intensity = 0;
  double mz = exact_mz(name);
};

// The ions of a simulated mixture that stand above the noise and clear of taller ones, with the error of
// measuring them.
std::vector<IonInList> listed_mixture(Polarity polarity, const MzRange& range, double jitter_ppm = 0.05);

// Organic matter with its isotopologues: CHO molecules between m/z 200 and 500, smooth in O/C and H/C. `more`
// is added to each molecule, like "S", and `share` scales the intensities.
std::vector<IonInList> listed_organic_matter(const std::string& ion_type, double share = 1,
                                             const std::string& more = "");

// Both lists by rising m/z. Of two ions within 1.5 ppm, only the taller is kept.
std::vector<IonInList> merged(std::vector<IonInList> first, const std::vector<IonInList>& second);

// With the columns m/z and I.
std::string list_text(const std::vector<IonInList>& ions);

// The share of `found` that is the ion in the same place of `listed`.
double share_right(const std::vector<IonInList>& listed, const Words& found);

}  // namespace icrx::test
