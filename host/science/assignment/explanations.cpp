#include "host/science/assignment/explanations.hpp"

#include <algorithm>
#include <numeric>

#include "host/base/large_vector.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// The probability that a scored peak is no known ion and no isotopologue.
float background_probability(const EvidenceModel& model, const CandidateSet& set) {
  auto probability = static_cast<float>(1 - model.isotopologue_share(set.scored.peak));
  for (const CandidateFormula& h : set.live()) probability -= h.is_unknown() ? 0 : h.probability;
  return std::max(probability, 0.0F);
}

// The factor on the background that makes this share of the formulas chance matches.
double background_factor_for(const EvidenceModel& model, double chance_share) {
  // More would let the noise of a few decoys overrule strong evidence.
  constexpr double kMostFactor = 20;
  constexpr double kStep = 1.25;
  if (chance_share <= 0) return 1;
  const auto parts = parts_in_parallel<std::vector<float>>(
      model.sets().size(), [&](std::vector<float>& backgrounds, std::size_t n) {
        const auto is_named = [](const CandidateFormula& h) {
          return !h.is_unknown() && h.probability > 0.5F;
        };
        if (std::ranges::any_of(model.sets()[n].live(), is_named))
          backgrounds.push_back(background_probability(model, model.sets()[n]));
      });
  const auto expects_too_few = [&](double factor) {
    double excess = 0;
    for (const std::vector<float>& backgrounds : parts) {
      for (const float background : backgrounds)
        excess += factor * background / (1 + (factor - 1) * background) - chance_share;
    }
    return excess < 0;
  };
  double factor = 1;
  while (factor < kMostFactor && expects_too_few(factor)) factor *= kStep;
  return factor;
}

// The likeliest formula among those that were dropped, so that each peak can have a runner-up.
const CandidateFormula* best_dropped(const CandidateSet& set) {
  const CandidateFormula* best = nullptr;
  for (const CandidateFormula& h : set.found().subspan(set.live_count)) {
    if (!h.is_unknown() && h.probability > (best != nullptr ? best->probability : 0)) best = &h;
  }
  return best;
}

// Calls `visit` with each peak that the scored peak explains, and how.
template <class Visit>
void visit_explanations(const EvidenceModel& model, const CandidateSet& set, double background_factor,
                        const Visit& visit) {
  constexpr double kLeastIsotopeMatchProbability = 1e-4;
  const std::uint32_t peak = set.scored.peak;
  const auto kept =
      static_cast<float>(1 / (1 + (background_factor - 1) * background_probability(model, set)));
  if (const CandidateFormula* last = best_dropped(set))
    visit(peak, Explanation{last->ion, carbon13_atoms(last->carbon13), peak, 0, last});
  for (const CandidateFormula& h : set.live()) {
    if (h.is_unknown()) continue;
    const float validity = kept * model.validity(h.ion.class_index());
    visit(peak, Explanation{h.ion, carbon13_atoms(h.carbon13), peak, validity * h.probability, &h});
    for (const IsotopologueMatch& isotope_match : set.isotope_matches_of(h)) {
      const std::uint32_t other = set.links()[isotope_match.link].peak;
      // Where peaks match each other in a ring, messages can overshoot the ion's own probability.
      const double probability =
          std::min<double>(isotope_match.weight / model.total_weight(other), h.probability);
      if (probability >= kLeastIsotopeMatchProbability)
        visit(other,
              Explanation{h.ion, isotope_match.heavy, peak, validity * static_cast<float>(probability), &h});
    }
  }
}

// The same for all scored peaks; for distant ones, on several threads at once.
template <class Visit>
void for_each_explanation(const EvidenceModel& model, double background_factor, const Visit& visit) {
  for (const Stripes::Set set : {Stripes::kEven, Stripes::kOdd}) {
    const std::vector<ScoredPeakRun>& runs = model.stripes().runs[set];
    for_each_in_parallel(runs.size(), [&](std::size_t run) {
      for (Index n = runs[run].first; n < runs[run].end; ++n)
        visit_explanations(model, model.sets()[static_cast<std::size_t>(n)], background_factor, visit);
    });
  }
}

// An ion can reach a peak from several parents, if the lightest may be hidden. Returns how many are left.
std::size_t merge_and_sort(std::span<Explanation> own) {
  // There are few, and std::stable_sort would allocate.
  const auto sort_up_to = [first = own.begin()](auto end) {
    const auto is_likelier = [](const Explanation& a, const Explanation& b) {
      return a.probability > b.probability;
    };
    for (auto next = first + 1; next < end; ++next)
      std::rotate(std::upper_bound(first, next, *next, is_likelier), next, next + 1);
  };
  if (own.size() < 2) return own.size();
  sort_up_to(own.end());
  auto end = own.begin();
  for (const Explanation& one : own) {
    const auto same = std::find_if(own.begin(), end, [&](const Explanation& earlier) {
      return earlier.ion == one.ion && earlier.heavy == one.heavy;
    });
    if (same == end) {
      *end++ = one;
    } else {
      same->probability += one.probability;
    }
  }
  if (end != own.end()) sort_up_to(end);
  return static_cast<std::size_t>(end - own.begin());
}

}  // namespace

Explanations::Explanations(const EvidenceModel& model, double chance_share)
    : starts_(model.peaks().size() + 1) {
  const double factor = background_factor_for(model, chance_share);
  for_each_explanation(model, factor, [&](std::size_t peak, const Explanation&) { ++starts_[peak + 1]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  ends_ = starts_;
  all_ = large_vector<Explanation>(starts_.back());
  for_each_explanation(model, factor,
                       [&](std::size_t peak, const Explanation& one) { all_[ends_[peak]++] = one; });
  for_each_in_parallel(model.peaks().size(), [&](std::size_t peak) {
    const std::span own{all_.data() + starts_[peak], all_.data() + ends_[peak]};
    ends_[peak] = starts_[peak] + static_cast<std::uint32_t>(merge_and_sort(own));
  });
}

float unblended_probability(const EvidenceModel& model, std::size_t peak, double error_ppm) {
  // In simulated blends, an ion this many widths from the centroid is the main one as often as not, and the
  // odds against it go as the cube of the distance.
  constexpr double kEvenOddsWidths = 0.4;
  constexpr double kMeasuringSigmas = 2;
  const Peak& own = model.peaks()[peak];
  if ((own.flags & kNoWidth) != 0) return 1;
  // Unless its width shows a blend, a peak's error may be that of measuring it.
  const double distance_ppm =
      std::abs(error_ppm) - (own.blend_ppm > 0 ? 0 : kMeasuringSigmas * model.nominal_sigma_ppm(peak));
  const double distance = std::max(distance_ppm, 0.0) / (kEvenOddsWidths * own.fwhm_ppm());
  return static_cast<float>(1 / (1 + distance * distance * distance));
}

Reasons reasons_for(const EvidenceModel& model, std::size_t peak, const Explanation& one, float confidence) {
  constexpr float kPeriodDa = static_cast<float>(kCH2Da);
  const auto log_of = [](double value) {
    return natural_log(static_cast<float>(clamped(value, 1e-37, 1e37)));
  };
  const CandidateFormula& h = *one.weighed;
  const float any_ion = model.density_of_ions(one.parent);
  const float prior = log_of(h.prior / kPeriodDa);
  const float of_class = log_of(h.lone / (double{h.prior} * any_ion));
  const float series = -log_of(h.lone_share);
  const float isotopes = log_of(h.weight * h.lone_share / (double{h.lone} * h.mass_density + 1e-300));
  const float before_doubt = one.parent == peak
                                 ? h.probability
                                 : one.probability / greater(model.validity(h.ion.class_index()), 1e-9F);
  const std::array logs{prior,
                        of_class,
                        series,
                        log_of(h.mass_density * kPeriodDa),
                        isotopes,
                        log_of(any_ion / model.nameless_weight(one.parent)),
                        one.parent == peak ? 0 : log_of(before_doubt / (h.probability + 1e-30)),
                        confidence > 0 ? log_of(confidence / (before_doubt + 1e-30)) : 0};
  Reasons reasons;
  std::ranges::transform(logs, reasons.steps.begin(), [](float own) {
    return static_cast<std::int16_t>(std::rint(Reasons::kStepsPerLog * own));
  });
  return reasons;
}

}  // namespace icrx
