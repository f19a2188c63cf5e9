#pragma once

// Weighs the m/z axes that fit a sample against each other. See docs/model.md, "Interpretations".

#include <vector>

#include "host/science/calibration/axis_proposals.hpp"

namespace icrx {

// What is believed before the peaks are seen.
struct AxisBeliefs {
  double log_odds_of_cations = 0;
  bool is_trusted = false;  // whether the user vouches for the calibration
};

struct RivalAxis {
  AxisProposal proposal;
  SampleKind kind{};  // whose formulas fit it best
  double weight = 0;
  double log_odds_of_cations = 0;
  double vote_log_odds = 0;  // against chance, as if the peaks were independent
  std::optional<std::size_t> common_adduct;
};

double vote_log_odds(const Ballot& ballot, const RivalAxis& axis);

// By falling weight. What their weights lack to 1 is the probability that none is right.
std::vector<RivalAxis> weigh_axes(const Ballot& ballot, const AxisProposals& proposals,
                                  const AxisBeliefs& beliefs);

}  // namespace icrx
