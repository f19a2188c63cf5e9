#include "host/science/assignment/decoys.hpp"

#include <algorithm>
#include <array>

#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr float kSureProbability = 0.95F;

struct Outcomes {
  double all = 0;
  double assigned = 0;
  double sure = 0;
  double unexplained = 0;  // likelier background than anything else

  void add(const Outcomes& more) {
    *this = {all + more.all, assigned + more.assigned, sure + more.sure, unexplained + more.unexplained};
  }
};

// By S/N, because faint peaks are both likelier to be strays and easier to explain.
std::array<Outcomes, kSnBins> outcomes_of(const EvidenceModel& model, std::span<const CandidateSet> sets) {
  using Bins = std::array<Outcomes, kSnBins>;
  const auto add = [&](Bins& bins, std::size_t n) {
    const CandidateSet& set = sets[n];
    if (model.isotopologue_share(set.scored.peak) > 0.5) return;
    float best = 0;
    float named = 0;
    for (const CandidateFormula& h : set.live()) {
      best = std::max(best, h.is_unknown() ? 0 : h.probability);
      named += h.is_unknown() ? 0 : h.probability;
    }
    bins[model.sn_bin(set.scored.peak)].add(
        {1, best > 0.5F ? 1.0 : 0, best > kSureProbability ? 1.0 : 0, named < 0.5F ? 1.0 : 0});
  };
  Bins bins{};
  for (const Bins& part : parts_in_parallel<Bins>(sets.size(), add)) {
    for (std::size_t bin = 0; bin < kSnBins; ++bin) bins[bin].add(part[bin]);
  }
  return bins;
}

}  // namespace

DecoyTrial try_decoys(const EvidenceModel& model) {
  constexpr double kLeastPeaks = 50;
  constexpr double kLeastExcess = 3;
  constexpr double kLeastSure = 10;
  constexpr double kFewCompounds = 3;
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
    real_sum.add(real[bin]);
    fake_sum.add(fake[bin]);
    trial.real_rate = real_sum.assigned / std::max(real_sum.all, 1.0);
    trial.decoy_rate = fake_sum.assigned / std::max(fake_sum.all, 1.0);
    const double sure_by_chance = real_sum.all * (fake_sum.sure + 1) / (fake_sum.all + 1);
    beats_decoys = beats_decoys || real_sum.sure >= std::max({kLeastExcess * sure_by_chance,
                                                              kLeastRate * real_sum.all, kLeastSure});
    // A few compounds among noise are most of the tallest peaks. If they are not sure, it takes more of them,
    // unless the limits are stated.
    const auto stand_out = [&](double Outcomes::*fitting, double times) {
      const double by_luck = real_sum.all * (fake_sum.*fitting + 1) / (fake_sum.all + 1);
      return real_sum.*fitting >=
             std::max({times * kLeastExcess * by_luck, real_sum.all / 2, times * kFewCompounds});
    };
    beats_decoys = beats_decoys || stand_out(&Outcomes::sure, 1) ||
                   stand_out(&Outcomes::assigned, model.has_strict_limits() ? 1 : 3);
  }
  trial.decoys_assigned = static_cast<std::size_t>(fake_sum.assigned);
  trial.chance_share = by_chance / std::max(real_sum.assigned, 1.0);
  // Errors that fill the whole tolerance, however wide it is, are those of chance matches.
  trial.fits_no_chemistry =
      real_sum.all >= kLeastPeaks && (!beats_decoys || too_scattered > real_sum.assigned / 2);
  return trial;
}

}  // namespace icrx
