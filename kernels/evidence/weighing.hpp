#pragma once

// The kernels that weigh candidates: docs/model.md has the equations. Each takes one call per scored peak.

#include "kernels/evidence/isotopologue_messages.hpp"
#include "kernels/evidence/lattice.hpp"
#include "kernels/evidence/tables.hpp"
#include "kernels/units.hpp"

#include <utility>

namespace icrx {

// All that the kernels of one fit work on.
struct Evidence {
  EvidenceTables tables;
  AbundanceLattice lattice;
  std::span<CandidateSet> sets;
  // By peak: the weights of its explanations as an isotopologue of another, and of all the rest.
  double* isotopologue_weights = nullptr;
  double* own_weights = nullptr;

  [[nodiscard]] ICRX_HD CandidateSet& set_of(Index n) const { return sets[static_cast<std::size_t>(n)]; }
  [[nodiscard]] ICRX_HD double total_weight(std::size_t peak) const {
    return own_weights[peak] + greater(isotopologue_weights[peak], 0.0);
  }
  // For a loop over the scored peaks, whose storage lies too unevenly for a processor to foresee.
  [[nodiscard]] ICRX_HD CandidateSet visit(Index n) const {
#ifndef __CUDA_ARCH__
    constexpr std::size_t kAhead = 12;
    const CandidateSet& later = sets[lesser(static_cast<std::size_t>(n) + kAhead, sets.size() - 1)];
    __builtin_prefetch(later.storage);
    __builtin_prefetch(later.found().data() + lesser<int>(later.live_count, 1));
#endif
    return set_of(n);
  }

  // Requires each link's `others`. Returns the weight of the scored peak's explanations other than the
  // matches on it.
  [[nodiscard]] ICRX_HD double weigh(const CandidateSet& set) const {
    const std::size_t peak = set.scored.peak;
    const Surroundings& around = tables.surroundings[peak];
    const Spreads& spreads = tables.spreads();
    for (CandidateFormula& h : set.live()) {
      h.weight = h.is_unknown() ? double{tables.background().unknown_ion(around, h.charge)} * h.unseen
                                : weigh_formula(h, peak);
      for (IsotopologueMatch& isotope_match : set.isotope_matches_of(h)) {
        const std::size_t bin = set.links()[isotope_match.link].sn_bin;
        const Spread ratio = h.is_unknown() ? Spread{} : spreads.isotopologue_ratio[bin];
        isotope_match.weight = isotope_match.density *
                               spreads.isotopologue_mass[bin].pdf(isotope_match.mass_z) *
                               ratio.pdf(isotope_match.ratio_z);
      }
    }
    const double no_ion = tables.background().noise(around) + tables.background().side_lobe(around);
    return no_ion + pass_isotopologue_messages(set, no_ion + greater(isotopologue_weights[peak], 0.0));
  }

 private:
  ICRX_HD double weigh_formula(CandidateFormula& h, std::size_t peak) const {
    // The scatter of log abundance between neighbours that is not their trend, until the sample shows its
    // own.
    constexpr float kUsualAbundanceScatter = 0.3F;
    // With no neighbour at all, the abundance could be anything within this.
    constexpr float kUnsupportedAbundanceScatter = 0.5F;
    const IonClassVerdict& verdict = tables.verdicts[h.ion.class_index()];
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
    const double mass_density = tables.errors[peak].density_per_ppm(h.error_ppm, tables.spreads()) /
                                ppm_to_da(1, tables.peaks.mz(peak));
    h.lone = static_cast<float>(lone);
    h.mass_density = static_cast<float>(mass_density);
    return (lone + predicted) * h.unseen * mass_density;
  }
};

// One call per peak.
struct StartWeights {
  Evidence evidence;

  ICRX_HD void operator()(Index peak) const {
    evidence.own_weights[peak] = evidence.tables.surroundings[static_cast<std::size_t>(peak)].any_ion();
    evidence.isotopologue_weights[peak] = 0;
  }
};

// Scored peaks that share a peak take turns from the lightest, each hearing those before it: if two moved at
// once, both would take the peak and then both give way, for ever.
struct UpdateMessages {
  enum class Turn { kAll, kUnsettled, kWithdrawal };

  Evidence evidence;
  Turn turn;

  ICRX_HD void operator()(Index n) const {
    const CandidateSet set = evidence.visit(n);
    if (turn == Turn::kUnsettled && set.is_settled) return;
    if (turn == Turn::kWithdrawal) return withdraw(set);
    // Matches stay below about 1e9 and other weights above 1e-4, so the subtraction leaves no trace that
    // matters.
    for (Link& link : set.links())
      link.others = evidence.own_weights[link.peak] +
                    greater(evidence.isotopologue_weights[link.peak] -= link.weight, 0.0);
    evidence.own_weights[set.scored.peak] = evidence.weigh(set);
    for (const Link& link : set.links()) evidence.isotopologue_weights[link.peak] += link.weight;
    if (set.live_count == 0) evidence.set_of(n).link_count = 0;
  }

  // As if the scored peak had not been weighed yet.
  ICRX_HD void withdraw(const CandidateSet& set) const {
    for (Link& link : set.links())
      evidence.isotopologue_weights[link.peak] -= std::exchange(link.weight, 0.0);
    evidence.own_weights[set.scored.peak] = evidence.tables.surroundings[set.scored.peak].any_ion();
  }
};

// Weighs each decoy as if it stood in place of its peak, and changes nothing else.
struct WeighDecoy {
  Evidence evidence;
  const CandidateSet* decoys;

  ICRX_HD void operator()(Index n) const {
    const CandidateSet decoy = decoys[n];
    const std::span<const Link> real_links = original_of(decoy.scored.peak).links();
    for (Link& link : decoy.links()) {
      // A decoy does not compete with its own original for their isotopologues.
      double matched = evidence.isotopologue_weights[link.peak];
      for (const Link& real : real_links) matched -= real.peak == link.peak ? real.weight : 0;
      link.others = evidence.own_weights[link.peak] + greater(matched, 0.0);
    }
    const double total = evidence.weigh(decoy) + evidence.isotopologue_weights[decoy.scored.peak];
    for (CandidateFormula& h : decoy.live()) h.probability = static_cast<float>(h.weight / total);
  }

  [[nodiscard]] ICRX_HD const CandidateSet& original_of(std::uint32_t peak) const {
    return evidence.set_of(first_where(static_cast<Index>(evidence.sets.size()),
                                       [&](Index n) { return evidence.set_of(n).scored.peak >= peak; }));
  }
};

}  // namespace icrx
