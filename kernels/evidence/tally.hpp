#pragma once

// The kernels that count what the model learns from. Each takes one call per scored peak.

#include "kernels/evidence/scorer.hpp"
#include "kernels/evidence/weighing.hpp"

#include <utility>

namespace icrx {

// Sets the probabilities, counts them, enters them in the lattice, and drops the hopeless candidates.
struct TallyScoredPeak {
  using Sums = Tally;

  Evidence evidence;
  TallyRequest request;

  ICRX_HD void operator()(Index n, Tally* sums) const {
    constexpr float kNegligible = 0.01F;
    constexpr float kSettledProbability = 0.999F;
    const CandidateSet set = evidence.visit(n);
    const Surroundings& around = evidence.tables.surroundings[set.scored.peak];
    const double per_weight = 1 / evidence.total_weight(set.scored.peak);
    BackgroundCounts::Bin& bin = sums->background.bins[around.share_bin];
    bin.all.add(1);
    bin.noise.add(evidence.tables.background().noise(around) * per_weight);
    sums->background.side_lobes.add(evidence.tables.background().side_lobe(around) * per_weight);
    std::uint8_t kept = 0;
    float moved = 0;
    auto surest = static_cast<float>(evidence.isotopologue_weights[set.scored.peak] * per_weight);
    for (CandidateFormula& h : set.live()) {
      const float earlier = std::exchange(h.probability, static_cast<float>(h.weight * per_weight));
      moved += std::fabs(h.probability - earlier);
      surest = greater(h.probability, surest);
      if (!evidence.lattice.sheets.empty()) evidence.lattice.enter(h);
      (h.is_unknown() ? bin.unknown : bin.named).add(h.probability);
      if (h.is_unknown()) {
        sums->background.unknown_by_charge[h.charge - 1U].add(h.probability);
      } else if (h.probability >= kNegligible) {
        sums->named.add(h.probability);
        sums->lone.add(h.probability * h.lone_share);
        if (n % request.stride == 0) observe_errors(set, h, sums->spreads);
      }
      if (!(h.probability >= request.least_probability)) continue;
      if (CandidateFormula& place = set.live()[kept++]; &place != &h) std::swap(place, h);
    }
    sums->moved.add(moved);
    evidence.set_of(n).live_count = kept;
    evidence.set_of(n).is_settled = surest > kSettledProbability;
  }

 private:
  ICRX_HD void observe_errors(const CandidateSet& set, const CandidateFormula& h,
                              ByError<SpreadSums>& sums) const {
    const Spreads& spreads = evidence.tables.spreads();
    const NominalError& error = evidence.tables.errors[set.scored.peak];
    const Spread& by_sn = spreads.mass[error.sn_bin];
    sums.abundance.observe(spreads.abundance, h.abundance_z, h.probability * (1 - h.lone_share));
    if (request.observes_by_mz) {
      sums.mass_by_mz[error.mz_bin].observe(spreads.mass_by_mz[error.mz_bin],
                                            by_sn.standardised(h.error_ppm / error.total_ppm), h.probability);
    } else {
      sums.mass[error.sn_bin].observe(
          by_sn, by_sn.centre + by_sn.width() * error.standardised(h.error_ppm, spreads), h.probability);
    }
    for (const IsotopologueMatch& isotope_match : set.isotope_matches_of(h)) {
      const Link& link = set.links()[isotope_match.link];
      const double probability = isotope_match.weight / evidence.total_weight(link.peak);
      sums.isotopologue_mass[link.sn_bin].observe(spreads.isotopologue_mass[link.sn_bin],
                                                  isotope_match.mass_z, probability);
      sums.isotopologue_ratio[link.sn_bin].observe(spreads.isotopologue_ratio[link.sn_bin],
                                                   isotope_match.ratio_z, probability);
    }
  }
};

struct CountIonClasses {
  using Sums = IonClassSums;

  Evidence evidence;

  ICRX_HD void operator()(Index n, IonClassSums* ion_classes) const {
    constexpr float kNegligible = 1e-3F;
    // A peak whose ions are spread over this share of its width counts half for its class.
    constexpr float kBlendWidths = 0.05F;
    const CandidateSet set = evidence.visit(n);
    for (const CandidateFormula& h : set.live()) {
      if (h.is_unknown() || h.probability < kNegligible) continue;
      const PeakShape& shape = evidence.tables.peaks.shapes[set.scored.peak];
      const float unblended = h.probability / (1 + square(shape.blend_ppm / (kBlendWidths * shape.fwhm_ppm)));
      IonClassSums& sums = ion_classes[h.ion.ion_class];
      sums.ions.add(h.probability);
      sums.unblended.add(unblended);
      sums.errors.add(unblended * evidence.tables.errors[set.scored.peak].standardised(
                                      h.error_ppm, evidence.tables.spreads()));
    }
  }
};

// Without a lattice it finds the bounds for one, and with one it fills it.
struct EnterInLattice {
  Evidence evidence;
  LatticeBounds* bounds;

  ICRX_HD void operator()(Index n) const {
    for (CandidateFormula& h : evidence.visit(n).live()) {
      if (!evidence.lattice.sheets.empty()) {
        evidence.lattice.enter(h);
      } else if (AbundanceLattice::is_worth_a_cell(h)) {
        bounds[h.ion.ion_class].include(h.ion);
      }
    }
  }
};

}  // namespace icrx
