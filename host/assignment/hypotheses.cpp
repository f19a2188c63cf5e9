#include "host/assignment/hypotheses.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "host/chemistry/isotope_evidence.hpp"
#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

constexpr std::ptrdiff_t kMaxHypothesesPerPeak = 48;

float log_isotopologue_ratio(const Hypothesis& h, const FormulaIndex& index) {
  if (h.series.carbon13 == 0 && h.series.label == 0) return 0;
  const Family& family = index.family(h.series);
  double ratio =
      h.series.label == 0 ? 1 : isotopologue_ratio(family.ion_atoms, index.labels()[h.series.label]);
  for (int count = 0; count < h.series.carbon13; ++count) {
    ratio *= kIsotopes[kCarbon13].next_ratio(h.candidate.carbon + family.ion_atoms[kCarbon] - count, count);
  }
  return std::log(static_cast<float>(ratio));
}

void add_peak(HypothesisBlock& block, const Peak& peak, std::span<const Candidate> candidates,
              const FormulaIndex& index, const IsotopeEvidence& isotopes) {
  const auto odds_of = [](const Hypothesis& h) { return h.shape_odds * h.isotope_odds; };
  const auto first = std::ssize(block.hypotheses);
  float best_odds = 1;
  for (const Candidate& candidate : candidates) {
    const Series& series = index.series(candidate);
    const Hypothesis h{candidate,
                       series,
                       index.plausibility(series, candidate.carbon),
                       isotopes.likelihood_ratio(block.peak_count(), candidate),
                       0,
                       0};
    best_odds = std::max(best_odds, odds_of(h));
    block.hypotheses.push_back(h);
  }
  const auto begin = block.hypotheses.begin() + first;
  const float least_odds = std::max(std::min(0.004F, 1e-4F * best_odds), 1e-5F * best_odds);
  auto end = std::remove_if(begin, block.hypotheses.end(),
                            [&](const Hypothesis& h) { return odds_of(h) < least_odds; });
  if (end - begin > kMaxHypothesesPerPeak) {
    const auto merit = [&](const Hypothesis& h) {
      return std::log(odds_of(h)) - index.family(h.series).complexity;
    };
    const std::vector<Hypothesis> best = greatest(std::vector(begin, end), kMaxHypothesesPerPeak, merit);
    end = std::copy(best.begin(), best.end(), begin);
  }
  const auto log_intensity = static_cast<float>(std::log(peak.intensity));
  for (auto h = begin; h != end; ++h) h->log_abundance = log_intensity - log_isotopologue_ratio(*h, index);
  block.hypotheses.erase(end, block.hypotheses.end());
  block.offsets.push_back(static_cast<Index>(block.hypotheses.size()));
  block.candidate_counts.push_back(static_cast<Index>(candidates.size()));
}

}  // namespace

void HypothesisBlock::drop_below(float probability) {
  Index kept = 0;
  for (std::size_t n = 0; n < peak_count(); ++n) {
    const std::span<Hypothesis> own = of(n);
    float best = 0;
    float second = 0;
    for (const Hypothesis& h : own) {
      second = std::max(second, std::min(best, h.probability));
      best = std::max(best, h.probability);
    }
    offsets[n] = kept;
    for (const Hypothesis& h : own) {
      if (h.probability >= std::min(probability, second)) hypotheses[static_cast<std::size_t>(kept++)] = h;
    }
  }
  offsets.back() = kept;
  hypotheses.resize(static_cast<std::size_t>(kept));
}

std::vector<HypothesisBlock> find_hypotheses(const PeakSearch& search, std::span<const Peak> subjects) {
  std::vector<HypothesisBlock> blocks((subjects.size() + HypothesisBlock::kPeaks - 1) /
                                      HypothesisBlock::kPeaks);
  tbb::parallel_for(std::size_t{0}, blocks.size(), [&](std::size_t b) {
    HypothesisBlock& block = blocks[b];
    block.first_peak = b * HypothesisBlock::kPeaks;
    const auto own = subjects.subspan(block.first_peak,
                                      std::min(HypothesisBlock::kPeaks, subjects.size() - block.first_peak));
    const CandidateTable table =
        search.candidates(own, values_of(own, [&](const Peak& peak) { return search.tolerance_ppm(peak); }));
    const IsotopeEvidence isotopes{own, search.peaks(), search.index(), search.isotopologue_miss_rate()};
    for (std::size_t n = 0; n < own.size(); ++n)
      add_peak(block, own[n], table.of(n), search.index(), isotopes);
    block.hypotheses.shrink_to_fit();
  });
  return blocks;
}

const Hypothesis* convincing_hypothesis(std::span<const Hypothesis> hypotheses) {
  const auto best = std::max_element(
      hypotheses.begin(), hypotheses.end(),
      [](const Hypothesis& a, const Hypothesis& b) { return a.probability < b.probability; });
  float same_ion = 0;
  for (const Hypothesis& h : hypotheses)
    same_ion += h.has_error(best->candidate.error_ppm) ? h.probability : 0;
  return same_ion >= 0.5F ? &*best : nullptr;
}

}  // namespace icrx
