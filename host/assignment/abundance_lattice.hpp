#pragma once

#include <cstddef>
#include <vector>

#include "host/assignment/hypotheses.hpp"

namespace icrx {

// What has been assigned so far, by family, carbon number and DBE. A step in carbon number is a CH2, and a
// step in DBE an H2. Real mixtures fill this lattice smoothly, and chance matches do not.
class AbundanceLattice {
 public:
  // Makes room for these hypotheses.
  AbundanceLattice(const std::vector<HypothesisBlock>& blocks, std::size_t family_count);

  // Replaces the contents by the hypotheses' present probabilities.
  void learn(const std::vector<HypothesisBlock>& blocks);

  // The density, per unit of log abundance, with which its neighbours alone predict this molecule.
  [[nodiscard]] float expected_density(const Hypothesis& hypothesis, float log_noise_variance) const;

  // The probability that some other peak is assigned to the same molecule.
  [[nodiscard]] float partner_weight(const Hypothesis& hypothesis) const;

 private:
  struct Cell {
    float weight;
    float log_abundance;
  };
  // The cells of one family, with a margin of empty ones.
  struct Sheet {
    int first_carbon = 0;
    int first_dbe = 0;
    int dbe_count = 0;
    std::vector<Cell> cells;

    [[nodiscard]] std::ptrdiff_t position(const Hypothesis& h) const {
      return std::ptrdiff_t{h.candidate.carbon - first_carbon} * dbe_count + (h.series.dbe - first_dbe);
    }
  };

  std::vector<Sheet> sheets_;
};

}  // namespace icrx
