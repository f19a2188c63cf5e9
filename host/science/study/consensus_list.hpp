#pragma once

#include <span>
#include <vector>

#include "host/science/assignment/assign.hpp"
#include "host/science/calibration/mass_alignment.hpp"
#include "host/science/first_pass/chosen_chemistry.hpp"

namespace icrx {

// The merged peak list of a study, assigned once for all its samples.
struct ConsensusList {
  std::size_t samples = 0;
  double weight = 1;       // of its m/z axis and polarity
  ChosenChemistry chosen;  // its warnings are about the study as a whole
  std::vector<Peak> peaks;
  AssignedSpectrum assigned;
};

struct ConsensusMatch {
  std::vector<ConsensusAssignment> shared;  // the sample's peaks that other samples show too
  std::optional<MassOffset> offset;         // absent if it could not be aligned
};

ConsensusMatch match_to_consensus(std::span<const Peak> peaks, bool is_calibrated,
                                  const ConsensusList& consensus);

}  // namespace icrx
