#pragma once

#include "kernels/evidence/hypotheses.hpp"

namespace icrx {

// One step of belief propagation for one subject: docs/model.md, "Sharing peaks".
//
// On entry each hypothesis has its weight without its claims, each claim the density of its peak if it is
// right, and each link its `others`. `elsewhere` is the weight of the subject's other explanations, above 0.
// On return hypotheses have their full weights, and claims and links their weights as explanations of those
// peaks. Returns the sum over the hypotheses.
ICRX_HD inline double pass_claim_messages(const HypothesisSet& set, double elsewhere) {
  constexpr double kMostWeight = 1e250;  // keeps the product over dozens of claims within a double
  constexpr double kRounding = 1e-13;    // that the subtraction below leaves
  const std::span<Link> links = set.links();
  for (Link& link : links) link.weight = link.without = 0;
  const auto weight_without = [&](const Hypothesis& h, const Claim& claim) {
    const double others = links[claim.link].others;
    return h.weight * others / (claim.unseen * others + claim.weight);
  };
  double total = 0;
  for (Hypothesis& h : set.live()) {
    double weight = h.weight;
    for (const Claim& claim : set.claims_of(h))
      weight = lesser(weight * (claim.unseen + claim.weight / links[claim.link].others), kMostWeight);
    total += h.weight = weight;
    for (const Claim& claim : set.claims_of(h))
      links[claim.link].without += claim.unseen * weight_without(h, claim) - weight;
  }
  for (const Hypothesis& h : set.live()) {
    for (Claim& claim : set.claims_of(h)) {
      Link& link = links[claim.link];
      const double without = elsewhere + greater(total + link.without, kRounding * total);
      claim.weight = static_cast<float>(claim.weight * weight_without(h, claim) / without);
      link.weight += claim.weight;
    }
  }
  return total;
}

}  // namespace icrx
