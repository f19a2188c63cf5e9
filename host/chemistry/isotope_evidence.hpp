#pragma once

#include <span>
#include <vector>

#include "host/chemistry/formula_index.hpp"
#include "host/chemistry/peak_index.hpp"

namespace icrx {

// Weighs a candidate by the peaks one 13C and one 34S to either side. It needs no calibration.
class IsotopeEvidence {
 public:
  // `peaks` and `index` must outlive this.
  IsotopeEvidence(std::span<const Peak> peaks, const FormulaIndex& index);

  // How much likelier those peaks, or their absence, are if the candidate is right than by chance.
  [[nodiscard]] float likelihood_ratio(std::size_t peak, const Candidate& candidate) const;

 private:
  struct Partners {
    std::vector<Sighting> heavier;
    std::vector<Sighting> lighter;
  };

  [[nodiscard]] float ratio_for(const Partners& partners, const HeavyIsotope& isotope, std::size_t peak,
                                int atoms, int heavy_atoms) const;

  std::span<const Peak> peaks_;
  const FormulaIndex& index_;
  Partners carbon_;
  Partners sulfur_;
  float heavier_miss_rate_ = 1;
};

// The prior weight of a molecule's shape: 1 for anything usual, less if too unsaturated or too small.
float plausibility(const Family& family, const Series& series, int carbon);

}  // namespace icrx
