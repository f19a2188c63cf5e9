#pragma once

#include <optional>
#include <span>

#include "host/base/errors.hpp"
#include "host/science/assignment/assignment.hpp"
#include "host/science/assignment/evidence_model.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

// A peak whose formula, or lack of one, has been decided with more evidence than this sample has.
struct ConsensusAssignment {
  std::size_t peak = 0;
  std::optional<Assignment> assignment;
  Alternatives alternatives;
  std::optional<Formula> runner_up;
};

struct AssignmentRequest {
  Method method = Method::kEvidence;
  std::optional<double> tolerance_ppm;  // by default each peak's own, from the errors that the sample shows
  bool subtract_overlap = false;
  bool allow_isomers = false;  // otherwise no ion is assigned to two peaks
  bool lists_candidates = false;
  std::vector<IonClass> rivals;  // that compete for peaks even if they are outside the search space
  ModelSettings model;
  std::vector<ConsensusAssignment> agreed;
  double axis_weight = 1;  // the probability that the m/z axis and the polarity are right
};

// `peaks` must be sorted by m/z, and not empty.
AssignedSpectrum assign_formulas(std::span<const Peak> peaks, const SearchSpace& space,
                                 AssignmentRequest request, const Backend& backend, Warnings& warnings);

}  // namespace icrx
