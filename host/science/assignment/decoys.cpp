#include "host/science/assignment/decoys.hpp"

#include <algorithm>
#include <array>

namespace icrx {
namespace {

constexpr float kSureProbability = 0.95F;

struct Outcomes {
  double all = 0;
  double assigned = 0;
  double sure = 0;
  double unexplained = 0;  // likelier background than anything else
};

// By S/N, because faint peaks are both likelier to be strays and easier to explain.
std::array<Outcomes, kSnBins> outcomes_of(const EvidenceModel& model, std::span<const HypothesisSet> sets) {
  std::array<Outcomes, kSnBins> bins{};
  for (const HypothesisSet& set : sets) {
    if (model.claimed_share(set.subject.peak) > 0.5) continue;
    float best = 0;
    float named = 0;
    for (const Hypothesis& h : set.live()) {
      best = std::max(best, h.is_unknown() ? 0 : h.probability);
      named += h.is_unknown() ? 0 : h.probability;
    }
    Outcomes& bin = bins[model.sn_bin(set.subject.peak)];
    bin = {bin.all + 1, bin.assigned + (best > 0.5F ? 1 : 0), bin.sure + (best > kSureProbability ? 1 : 0),
           bin.unexplained + (named < 0.5F ? 1 : 0)};
  }
  return bins;
}

}  // namespace

DecoyTrial try_decoys(const EvidenceModel& model) {
  constexpr double kLeastPeaks = 50;
  constexpr double kLeastExcess = 3;
  constexpr double kLeastSure = 10;
  constexpr double kLeastRate = 0.05;
  const auto real = outcomes_of(model, model.sets());
  const auto fake = outcomes_of(model, model.decoys());

  Outcomes real_sum;
  Outcomes fake_sum;
  double by_chance = 0;
  double too_scattered = 0;
  bool beats_decoys = false;
  DecoyTrial trial{.decoys = model.decoys().size()};
  for (std::size_t bin = kSnBins; bin-- > 0;) {
    // Strays fare as the decoys do, so those that are left unexplained tell how many were assigned.
    by_chance += std::min(real[bin].unexplained * fake[bin].assigned / (fake[bin].unexplained + 1),
                          real[bin].assigned);
    too_scattered += is_at_widest(model.spreads().mass[bin]) ? real[bin].assigned : 0;
    real_sum = {real_sum.all + real[bin].all, real_sum.assigned + real[bin].assigned,
                real_sum.sure + real[bin].sure};
    fake_sum = {fake_sum.all + fake[bin].all, fake_sum.assigned + fake[bin].assigned,
                fake_sum.sure + fake[bin].sure};
    trial.real_rate = real_sum.assigned / std::max(real_sum.all, 1.0);
    trial.decoy_rate = fake_sum.assigned / std::max(fake_sum.all, 1.0);
    const double sure_by_chance = real_sum.all * (fake_sum.sure + 1) / (fake_sum.all + 1);
    beats_decoys = beats_decoys || real_sum.sure >= std::max({kLeastExcess * sure_by_chance,
                                                              kLeastRate * real_sum.all, kLeastSure});
  }
  trial.decoys_assigned = static_cast<std::size_t>(fake_sum.assigned);
  trial.chance_share = by_chance / std::max(real_sum.assigned, 1.0);
  // Errors that fill the whole tolerance, however wide it is, are those of chance matches.
  trial.fits_no_chemistry =
      real_sum.all >= kLeastPeaks && (!beats_decoys || too_scattered > real_sum.assigned / 2);
  return trial;
}

}  // namespace icrx
