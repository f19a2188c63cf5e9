#pragma once

#include <span>
#include <vector>

#include "host/chemistry/formula_index.hpp"
#include "host/chemistry/peak_index.hpp"

namespace icrx {

// Weighs a candidate by the peaks one isotope to either side. It needs no calibration.
class IsotopeEvidence {
 public:
  // For the subjects, which lie among `peaks` or are decoys of them. All three must outlive this.
  IsotopeEvidence(std::span<const Peak> subjects, std::span<const Peak> peaks, const FormulaIndex& index,
                  float miss_rate);

  // How much likelier those peaks, or their absence, are if the candidate is right than by chance.
  [[nodiscard]] float likelihood_ratio(std::size_t subject, const Candidate& candidate) const;

 private:
  struct Partners {
    std::size_t isotope;
    int charge;
    std::vector<Sighting> with_one_more;
    std::vector<Sighting> with_one_fewer;
  };

  std::span<const Peak> subjects_;
  const FormulaIndex& index_;
  std::vector<Partners> partners_;
  float miss_rate_;
};

// Of the peaks whose 13C partner would be in plain view, the share that have none. Near 1 for a list that was
// stripped of isotopologues, where a missing one says nothing.
float isotopologue_miss_rate(std::span<const Peak> peaks);

}  // namespace icrx
