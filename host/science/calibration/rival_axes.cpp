#include "host/science/calibration/rival_axes.hpp"

#include <algorithm>
#include <cmath>

#include "host/science/calibration/series_evidence.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// The odds that the true axis is one on which the formulas that vote explain nothing; tuned.
constexpr double kOddsOfUnknownContinuum = 0.005;
constexpr double kOddsOfUnknownLonePeaks = 0.02;

constexpr double kLeastPriorElsewhere = 0.05;

}  // namespace

double vote_log_odds(const Ballot& ballot, const RivalAxis& axis) {
  // On a free path, an interval with no real series counts neither way, and the others gain a little by
  // choosing.
  constexpr double kLogOddsOfChoosing = 2;
  const std::vector<MzInterval>& intervals = ballot.votes[static_cast<std::size_t>(axis.kind)];
  double sum = 0;
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    const double own = intervals[z].log_odds_at(axis.proposal.offsets_ppm[z]);
    sum += ballot.is_continuum ? std::max(own - kLogOddsOfChoosing, 0.0) : own;
  }
  return sum;
}

std::vector<RivalAxis> weigh_axes(const Ballot& ballot, const AxisProposals& proposals,
                                  const AxisBeliefs& beliefs) {
  if (proposals.axes.empty()) return {};
  const SeriesEvidence series{ballot, proposals};
  std::vector<RivalAxis> axes(proposals.axes.size());
  std::vector<double> log_weights(axes.size());
  std::vector<AxisEvidence> evidences(axes.size());
  for_each_in_parallel(axes.size(), [&](std::size_t n) { evidences[n] = series.of(proposals.axes[n]); });
  // Lone peaks count one by one. If they fit far better than chance needs, they are related in some other
  // way.
  constexpr double kMostLoneLogOdds = 15;
  const double most = std::ranges::max(values_of(evidences, std::mem_fn(&AxisEvidence::log_odds)));
  const double tempering = ballot.is_continuum ? 1 : kMostLoneLogOdds / std::max(most, kMostLoneLogOdds);
  for (std::size_t n = 0; n < axes.size(); ++n) {
    const AxisProposal& proposal = proposals.axes[n];
    const AxisEvidence& evidence = evidences[n];
    const auto log_prior = [&](std::size_t p, double sign) {
      return proposal.log_priors[p] + std::log(probability_of(sign * beliefs.log_odds_of_cations) * 2 *
                                               probability_of(sign * evidence.log_odds_of_cations));
    };
    const std::array by_polarity{log_prior(0, 1), log_prior(1, -1)};
    log_weights[n] = tempering * evidence.log_odds + log_sum_exp(by_polarity);
    axes[n] = {proposal, evidence.kind, 0, by_polarity[0] - by_polarity[1]};
    axes[n].common_adduct = evidence.common_adduct;
    axes[n].vote_log_odds = vote_log_odds(ballot, axes[n]);
  }
  const std::vector<std::size_t> order = order_by(log_weights, std::negate{});
  // Ions that it does not know are the assignment's concern, unless they also put the axis elsewhere.
  const double odds_of_none = (ballot.is_continuum ? kOddsOfUnknownContinuum : kOddsOfUnknownLonePeaks) *
                              std::max(1 - proposals.axes[order.front()].prior_nearby, kLeastPriorElsewhere);
  const double log_total = log_sum_exp(std::array{log_sum_exp(log_weights), std::log(odds_of_none)});
  std::vector<RivalAxis> ranked;
  for (const std::size_t n : order) {
    axes[n].weight = std::exp(log_weights[n] - log_total);
    ranked.push_back(std::move(axes[n]));
  }
  return ranked;
}

}  // namespace icrx
