#include "host/assignment/hypotheses.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "host/chemistry/isotope_evidence.hpp"

namespace icrx {
namespace {

constexpr std::size_t kPeaksPerBlock = 512;
// Bounds the memory for candidates before they are pruned.
constexpr std::size_t kPeaksPerSearch = 32 * kPeaksPerBlock;
constexpr std::size_t kMaxHypothesesPerPeak = 48;

void add_peak(HypothesisBlock& block, const Peak& peak, std::span<const Candidate> candidates,
              const FormulaIndex& index, const IsotopeEvidence& isotopes) {
  const std::size_t number = block.first_peak + block.peak_count();
  const auto first = static_cast<std::ptrdiff_t>(block.hypotheses.size());
  float best_odds = 1;
  for (const Candidate& candidate : peak.is_ion() ? candidates : std::span<const Candidate>{}) {
    const Series& series = index.series(candidate);
    const float odds = plausibility(index.family(series), series, candidate.carbon) *
                       isotopes.likelihood_ratio(number, candidate);
    best_odds = std::max(best_odds, odds);
    block.hypotheses.push_back({candidate, series, odds, 0, 0});
  }
  const auto begin = block.hypotheses.begin() + first;
  auto end = std::remove_if(begin, block.hypotheses.end(), [&](const Hypothesis& h) {
    return h.fixed_odds < std::min(0.004F, 1e-4F * best_odds) || h.fixed_odds < 1e-5F * best_odds;
  });
  if (end - begin > std::ptrdiff_t{kMaxHypothesesPerPeak}) {
    const auto merit = [&](const Hypothesis& h) {
      return std::log(h.fixed_odds) - index.family(h.series).complexity;
    };
    std::stable_sort(begin, end,
                     [&](const Hypothesis& a, const Hypothesis& b) { return merit(a) > merit(b); });
    end = begin + kMaxHypothesesPerPeak;
  }
  for (auto h = begin; h != end; ++h) {
    const int sulfur = index.family(h->series).heteroatoms[kSulfur];
    h->log_abundance = static_cast<float>(std::log(peak.intensity) -
                                          kCarbon13.log_share(h->candidate.carbon, h->series.carbon13) -
                                          kSulfur34.log_share(sulfur, h->series.sulfur34));
  }
  block.hypotheses.erase(end, block.hypotheses.end());
  block.offsets.push_back(static_cast<Index>(block.hypotheses.size()));
}

}  // namespace

void HypothesisBlock::drop_below(float probability) {
  Index kept = 0;
  for (std::size_t n = 0; n < peak_count(); ++n) {
    const std::span<Hypothesis> own = of(n);
    offsets[n] = kept;
    for (const Hypothesis& hypothesis : own) {
      if (hypothesis.probability >= probability) hypotheses[static_cast<std::size_t>(kept++)] = hypothesis;
    }
  }
  offsets.back() = kept;
  hypotheses.resize(static_cast<std::size_t>(kept));
}

std::vector<HypothesisBlock> find_hypotheses(std::span<const Peak> peaks,
                                             std::span<const double> tolerances_ppm,
                                             const FormulaIndex& index, const Backend& backend) {
  const IsotopeEvidence isotopes{peaks, index};
  const auto searcher = backend.make_searcher(index.entries(), kCH2Da);
  std::vector<HypothesisBlock> blocks((peaks.size() + kPeaksPerBlock - 1) / kPeaksPerBlock);
  for (std::size_t first = 0; first < peaks.size(); first += kPeaksPerSearch) {
    const std::size_t end = std::min(first + kPeaksPerSearch, peaks.size());
    std::vector<MassQuery> queries;
    for (std::size_t i = first; i < end; ++i)
      queries.push_back({peaks[i].mz, std::min(1e-6 * tolerances_ppm[i] * peaks[i].mz, 0.1)});
    const CandidateTable table = searcher->search(queries);
    tbb::parallel_for(first, end, kPeaksPerBlock, [&](std::size_t block_first) {
      HypothesisBlock& block = blocks[block_first / kPeaksPerBlock];
      block.first_peak = block_first;
      for (std::size_t i = block_first; i < std::min(block_first + kPeaksPerBlock, end); ++i) {
        add_peak(block, peaks[i], table.of(i - first), index, isotopes);
      }
      block.hypotheses.shrink_to_fit();
    });
  }
  return blocks;
}

}  // namespace icrx
