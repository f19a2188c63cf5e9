#pragma once

// How well the formulas on one m/z axis explain the peaks that voted. See docs/model.md, "Interpretations".

#include <vector>

#include "host/science/calibration/axis_proposals.hpp"

namespace icrx {

struct AxisEvidence {
  double log_odds = 0;  // against chance, over all kinds of sample
  SampleKind kind{};    // that fits best
  double log_odds_of_cations = 0;
  std::optional<std::size_t> common_adduct;  // the element, if a large part of the ions has it
};

// By which a class is likelier in a sample with this common adduct.
double adduct_factor(const IonClass& ion_class, std::optional<std::size_t> common_adduct);

// The members of a class are right or wrong together, and the classes of a sample are unusual in the same
// way. So this counts classes rather than peaks, and no sample as more than a few dozen.
class SeriesEvidence {
 public:
  // `ballot` must outlive this.
  SeriesEvidence(const Ballot& ballot, const AxisProposals& proposals);

  [[nodiscard]] AxisEvidence of(const AxisProposal& axis) const;

 private:
  struct Vote {
    std::size_t interval;
    std::size_t candidate;
    double weight = 0;
  };

  [[nodiscard]] const CandidateCalibrant& candidate_of(const Vote& vote, std::size_t kind = 0) const {
    return ballot_.votes[kind][vote.interval].candidates[vote.candidate];
  }
  [[nodiscard]] AxisEvidence as_kind(const AxisProposal& axis, std::size_t kind) const;
  void share_out_weights(const AxisProposal& any);

  const Ballot& ballot_;
  std::vector<Vote> votes_;
};

}  // namespace icrx
