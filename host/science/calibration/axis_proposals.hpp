#pragma once

// Finds the few m/z axes that are worth weighing. See docs/model.md, "Interpretations".

#include <array>
#include <vector>

#include "host/science/calibration/error_prior.hpp"
#include "host/science/calibration/offset_path.hpp"

namespace icrx {

// The votes of all segments, in one chain of intervals.
struct Ballot {
  std::vector<IonClass> ion_classes;
  VotesByKind votes;
  CorrectionCurve scale;  // was applied to the peaks before they voted
  bool is_continuum = true;
  std::vector<Composition> repeat_units;
  std::vector<OffsetStep> steps;

  [[nodiscard]] const std::vector<MzInterval>& intervals() const { return votes.front(); }
};

struct AxisProposal {
  std::vector<double> offsets_ppm;  // of each interval
  std::vector<AxisError> errors;  // of the measured values against the mass of the ions' atoms, by rising m/z
  // Logarithms of the probability that an instrument errs so, for cations and for anions.
  std::array<double, 2> log_priors{};
  double prior_nearby = 0;  // the same for all axes that give the same formulas, and not as a logarithm
};

struct AxisProposals {
  std::vector<std::size_t> counted;  // the intervals in which more than noise has voted
  std::vector<AxisProposal> axes;
};

// For a continuum, whose spacings give the shape of the axis. Another formula for every peak, such as C3 for
// SH4, then shifts it by a constant in daltons.
AxisProposals propose_shifted_paths(const Ballot& ballot, bool is_trusted);

// For lone peaks, among which a path that is free to bend would find chance matches everywhere.
AxisProposals propose_lines(const Ballot& ballot, bool is_trusted);

}  // namespace icrx
