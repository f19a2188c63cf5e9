#pragma once

#include "kernels/evidence/candidates.hpp"

namespace icrx {

// One step of belief propagation for one scored peak: docs/model.md, "Sharing peaks".
//
// On entry each candidate has its weight without its matches, each match the density of its peak if it is
// right, and each link its `others`. `elsewhere` is the weight of the scored peak's other explanations, above
// 0. On return candidates have their full weights, and matches and links their weights as explanations of
// those peaks. Returns the sum over the candidates.
ICRX_HD inline double pass_isotopologue_messages(const CandidateSet& set, double elsewhere) {
  constexpr double kMostWeight = 1e250;  // keeps the product over dozens of matches within a double
  constexpr double kRounding = 1e-13;    // that the subtraction below leaves
  const std::span<Link> links = set.links();
  for (Link& link : links) link.weight = link.without = 0;
  const auto weight_without = [&](const CandidateFormula& h, const IsotopologueMatch& isotope_match) {
    const double others = links[isotope_match.link].others;
    return h.weight * others / (isotope_match.unseen * others + isotope_match.weight);
  };
  double total = 0;
  for (CandidateFormula& h : set.live()) {
    double weight = h.weight;
    for (const IsotopologueMatch& isotope_match : set.isotope_matches_of(h))
      weight =
          lesser(weight * (isotope_match.unseen + isotope_match.weight / links[isotope_match.link].others),
                 kMostWeight);
    total += h.weight = weight;
    for (const IsotopologueMatch& isotope_match : set.isotope_matches_of(h))
      links[isotope_match.link].without += isotope_match.unseen * weight_without(h, isotope_match) - weight;
  }
  for (const CandidateFormula& h : set.live()) {
    for (IsotopologueMatch& isotope_match : set.isotope_matches_of(h)) {
      Link& link = links[isotope_match.link];
      const double without = elsewhere + greater(total + link.without, kRounding * total);
      isotope_match.weight =
          static_cast<float>(isotope_match.weight * weight_without(h, isotope_match) / without);
      link.weight += isotope_match.weight;
    }
  }
  return total;
}

}  // namespace icrx
