#pragma once

#include "host/assignment/hypotheses.hpp"

namespace icrx {

class EvidenceModel;

// Copies of peaks, moved well beyond their tolerance, so that any formula they get is wrong.
struct Decoys {
  std::vector<Peak> peaks;  // `feature` is the number of each one's original
  std::vector<HypothesisBlock> blocks;
};

Decoys make_decoys(const PeakSearch& search);

struct DecoyTrial {
  std::size_t peaks = 0;
  std::size_t decoys = 0;
  std::size_t decoys_assigned = 0;
  double real_rate = 0;  // the shares that the model assigns
  double decoy_rate = 0;
  double chance_assignments = 0;  // how many of the real peaks' formulas that implies are wrong

  // A short list cannot show that, and gets the benefit of the doubt.
  [[nodiscard]] bool fits_no_chemistry() const { return peaks >= 50 && real_rate < 2.5 * decoy_rate + 0.01; }
};

// `model` has been fitted to `blocks`.
DecoyTrial try_decoys(const PeakSearch& search, const EvidenceModel& model,
                      const std::vector<HypothesisBlock>& blocks, Decoys decoys);

}  // namespace icrx
