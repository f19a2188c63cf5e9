#pragma once

// The kernels that weigh hypotheses: docs/model.md has the equations. Each takes one call per subject.

#include "kernels/evidence/claim_messages.hpp"
#include "kernels/evidence/lattice.hpp"
#include "kernels/evidence/tables.hpp"
#include "kernels/units.hpp"

#include <utility>

namespace icrx {

// All that the kernels of one fit work on.
struct Evidence {
  EvidenceTables tables;
  AbundanceLattice lattice;
  std::span<HypothesisSet> sets;
  // By peak: the weights of its explanations as an isotopologue of another, and of all the rest.
  double* claimed_weights = nullptr;
  double* own_weights = nullptr;

  [[nodiscard]] ICRX_HD HypothesisSet& set_of(Index n) const { return sets[static_cast<std::size_t>(n)]; }
  [[nodiscard]] ICRX_HD double total_weight(std::size_t peak) const {
    return own_weights[peak] + greater(claimed_weights[peak], 0.0);
  }
  // For a loop over the subjects, whose storage lies too unevenly for a processor to foresee.
  [[nodiscard]] ICRX_HD HypothesisSet visit(Index n) const {
#ifndef __CUDA_ARCH__
    constexpr std::size_t kAhead = 12;
    const HypothesisSet& later = sets[lesser(static_cast<std::size_t>(n) + kAhead, sets.size() - 1)];
    __builtin_prefetch(later.storage);
    __builtin_prefetch(later.found().data() + lesser<int>(later.live_count, 1));
#endif
    return set_of(n);
  }

  // Requires each link's `others`. Returns the weight of the subject's explanations other than the claims on
  // it.
  [[nodiscard]] ICRX_HD double weigh(const HypothesisSet& set) const {
    const std::size_t peak = set.subject.peak;
    const Surroundings& around = tables.surroundings[peak];
    const Spreads& spreads = tables.spreads();
    for (Hypothesis& h : set.live()) {
      h.weight = h.is_unknown() ? double{tables.background().unknown_ion(around, h.charge)} * h.unseen
                                : weigh_formula(h, peak);
      for (Claim& claim : set.claims_of(h)) {
        const std::size_t bin = set.links()[claim.link].sn_bin;
        const Spread ratio = h.is_unknown() ? Spread{} : spreads.isotopologue_ratio[bin];
        claim.weight =
            claim.density * spreads.isotopologue_mass[bin].pdf(claim.mass_z) * ratio.pdf(claim.ratio_z);
      }
    }
    const double no_ion = tables.background().noise(around) + tables.background().side_lobe(around);
    return no_ion + pass_claim_messages(set, no_ion + greater(claimed_weights[peak], 0.0));
  }

 private:
  ICRX_HD double weigh_formula(Hypothesis& h, std::size_t peak) const {
    // The scatter of log abundance between neighbours that is not their trend, until the sample shows its
    // own.
    constexpr float kUsualAbundanceScatter = 0.3F;
    // With no neighbour at all, the abundance could be anything within this.
    constexpr float kUnsupportedAbundanceScatter = 0.5F;
    const FamilyVerdict& verdict = tables.verdicts[h.ion.family_index()];
    const double lone =
        double{tables.background().named_ion(tables.surroundings[peak])} * h.prior * verdict.boost;
    double predicted = 0;
    if (const AbundanceLattice::Prediction neighbours = lattice.predict(h); neighbours.occupancy > 0) {
      const float sigma = std::sqrt(neighbours.variance + square(kUsualAbundanceScatter) +
                                    1 / square(tables.peaks.shapes[peak].sn) +
                                    square(kUnsupportedAbundanceScatter * (1 - neighbours.occupancy)));
      h.abundance_z = neighbours.offset / sigma;
      predicted = verdict.credit * h.plausibility * neighbours.occupancy *
                  tables.spreads().abundance.pdf(h.abundance_z) / sigma;
    }
    h.lone_share = predicted > 0 ? static_cast<float>(lone / (lone + predicted)) : 1;
    return (lone + predicted) * h.unseen *
           tables.errors[peak].density_per_ppm(h.error_ppm, tables.spreads()) /
           ppm_to_da(1, tables.peaks.mz(peak));
  }
};

// One call per peak.
struct StartWeights {
  Evidence evidence;

  ICRX_HD void operator()(Index peak) const {
    evidence.own_weights[peak] = evidence.tables.surroundings[static_cast<std::size_t>(peak)].any_ion();
    evidence.claimed_weights[peak] = 0;
  }
};

// Subjects that share a peak take turns from the lightest, each hearing those before it: if two moved at
// once, both would take the peak and then both give way, for ever.
struct UpdateMessages {
  enum class Turn { kAll, kUnsettled, kWithdrawal };

  Evidence evidence;
  Turn turn;

  ICRX_HD void operator()(Index n) const {
    const HypothesisSet set = evidence.visit(n);
    if (turn == Turn::kUnsettled && set.is_settled) return;
    if (turn == Turn::kWithdrawal) return withdraw(set);
    // Claims stay below about 1e9 and other weights above 1e-4, so the subtraction leaves no trace that
    // matters.
    for (Link& link : set.links())
      link.others =
          evidence.own_weights[link.peak] + greater(evidence.claimed_weights[link.peak] -= link.weight, 0.0);
    evidence.own_weights[set.subject.peak] = evidence.weigh(set);
    for (const Link& link : set.links()) evidence.claimed_weights[link.peak] += link.weight;
    if (set.live_count == 0) evidence.set_of(n).link_count = 0;
  }

  // As if the subject had not been weighed yet.
  ICRX_HD void withdraw(const HypothesisSet& set) const {
    for (Link& link : set.links()) evidence.claimed_weights[link.peak] -= std::exchange(link.weight, 0.0);
    evidence.own_weights[set.subject.peak] = evidence.tables.surroundings[set.subject.peak].any_ion();
  }
};

// Weighs each decoy as if it stood in place of its peak, and changes nothing else.
struct WeighDecoy {
  Evidence evidence;
  const HypothesisSet* decoys;

  ICRX_HD void operator()(Index n) const {
    const HypothesisSet decoy = decoys[n];
    const std::span<const Link> real_links = original_of(decoy.subject.peak).links();
    for (Link& link : decoy.links()) {
      // A decoy does not compete with its own original for their isotopologues.
      double claimed = evidence.claimed_weights[link.peak];
      for (const Link& real : real_links) claimed -= real.peak == link.peak ? real.weight : 0;
      link.others = evidence.own_weights[link.peak] + greater(claimed, 0.0);
    }
    const double total = evidence.weigh(decoy) + evidence.claimed_weights[decoy.subject.peak];
    for (Hypothesis& h : decoy.live()) h.probability = static_cast<float>(h.weight / total);
  }

  [[nodiscard]] ICRX_HD const HypothesisSet& original_of(std::uint32_t peak) const {
    return evidence.set_of(first_where(static_cast<Index>(evidence.sets.size()),
                                       [&](Index n) { return evidence.set_of(n).subject.peak >= peak; }));
  }
};

}  // namespace icrx
