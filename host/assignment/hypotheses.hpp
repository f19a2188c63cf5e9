#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "host/assignment/peak_search.hpp"

namespace icrx {

// One candidate formula for one peak.
struct Hypothesis {
  Candidate candidate;
  Series series;
  float shape_odds;     // from the molecule alone
  float isotope_odds;   // from the peaks one isotope away, whoever they belong to
  float log_abundance;  // of the molecule's monoisotopic peak, if this is right
  float probability;    // that it is the peak's main ion
  float presence = 0;   // the probability that it lies under the peak even if another is the main one

  // Two kinds of ion can share a composition, as [M+H]+ and [M+NH4]+ do. They are one answer, not rivals.
  [[nodiscard]] bool has_error(double error_ppm) const {
    return std::abs(candidate.error_ppm - error_ppm) < 1e-5;
  }
};

// The hypotheses of consecutive peaks.
struct HypothesisBlock {
  static constexpr std::size_t kPeaks = 2048;

  std::size_t first_peak = 0;
  std::vector<Index> offsets{0};
  std::vector<Index> candidate_counts;  // before any was ruled out
  std::vector<Hypothesis> hypotheses;

  [[nodiscard]] std::size_t peak_count() const { return offsets.size() - 1; }
  [[nodiscard]] std::span<Hypothesis> of(std::size_t n) {
    return {hypotheses.data() + offsets[n], hypotheses.data() + offsets[n + 1]};
  }
  [[nodiscard]] std::span<const Hypothesis> of(std::size_t n) const {
    return {hypotheses.data() + offsets[n], hypotheses.data() + offsets[n + 1]};
  }
  // Keeps each peak's best two in any case, so that it has a runner-up.
  void drop_below(float probability);
};

// Searches each subject within its tolerance, and keeps the candidates that the isotope peaks do not rule
// out. The subjects are the search's peaks, or decoys of them, sorted by m/z.
std::vector<HypothesisBlock> find_hypotheses(const PeakSearch& search, std::span<const Peak> subjects);

// The best one, if it is likelier than all alternatives together. Otherwise null.
const Hypothesis* convincing_hypothesis(std::span<const Hypothesis> hypotheses);

}  // namespace icrx
