#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "host/chemistry/formula_index.hpp"
#include "host/peak.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// One candidate formula for one peak.
struct Hypothesis {
  Candidate candidate;
  Series series;
  float fixed_odds;     // from isotope peaks and the molecule's shape; other assignments do not change them
  float log_abundance;  // of the molecule, all isotopologues together, if this is right
  float probability;
};

// The hypotheses of consecutive peaks.
struct HypothesisBlock {
  std::size_t first_peak = 0;
  std::vector<Index> offsets{0};
  std::vector<Hypothesis> hypotheses;

  [[nodiscard]] std::size_t peak_count() const { return offsets.size() - 1; }
  [[nodiscard]] std::span<Hypothesis> of(std::size_t n) {
    return {hypotheses.data() + offsets[n], hypotheses.data() + offsets[n + 1]};
  }
  [[nodiscard]] std::span<const Hypothesis> of(std::size_t n) const {
    return {hypotheses.data() + offsets[n], hypotheses.data() + offsets[n + 1]};
  }
  void drop_below(float probability);
};

// Searches each peak within its tolerance, and keeps the candidates that the isotope peaks do not rule out.
std::vector<HypothesisBlock> find_hypotheses(std::span<const Peak> peaks,
                                             std::span<const double> tolerances_ppm,
                                             const FormulaIndex& index, const Backend& backend);

}  // namespace icrx
