#include "host/assignment/assign.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "host/assignment/evidence_model.hpp"
#include "host/chemistry/peak_index.hpp"

namespace icrx {
namespace {

constexpr int kFamilyRounds = 2;
constexpr int kLatticeRounds = 7;
constexpr float kMinConfidence = 0.5F;

// A shoulder or a split peak can claim its neighbour's ion. The taller one keeps it.
void keep_one_peak_per_ion(std::span<const Peak> peaks, Assignments& assignments) {
  constexpr std::size_t kReach = 4;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    for (std::size_t j = i + 1; j < std::min(i + 1 + kReach, peaks.size()) && assignments[i]; ++j) {
      if (!assignments[j] || assignments[j]->formula.theoretical_mz != assignments[i]->formula.theoretical_mz)
        continue;
      assignments[peaks[i].intensity < peaks[j].intensity ? i : j].reset();
    }
  }
}

// Two kinds of ion can share a composition, as [M+H]+ and [M+NH4]+ do. They are one answer, not rivals.
std::optional<Assignment> choose(std::span<const Hypothesis> hypotheses, const FormulaIndex& index) {
  const auto best = std::max_element(
      hypotheses.begin(), hypotheses.end(),
      [](const Hypothesis& a, const Hypothesis& b) { return a.probability < b.probability; });
  if (best == hypotheses.end()) return std::nullopt;
  float same_ion = 0;
  for (const Hypothesis& h : hypotheses) {
    same_ion += std::abs(h.candidate.error_ppm - best->candidate.error_ppm) < 1e-5F ? h.probability : 0;
  }
  if (same_ion < kMinConfidence) return std::nullopt;
  return Assignment{index.formula(best->candidate), best->probability};
}

}  // namespace

Assignments assign_formulas(std::span<const Peak> peaks, const FormulaIndex& index,
                            const MassAccuracy& accuracy, const Backend& backend) {
  std::vector<double> sigmas_ppm;
  std::vector<double> tolerances_ppm;
  for (const Peak& peak : peaks) {
    const double calibration_ppm =
        accuracy.calibration_sigma_ppm * ((peak.flags & kExtrapolated) != 0 ? 2 : 1);
    const double sigma_ppm = std::hypot(calibration_ppm, position_sigma_ppm(peak));
    sigmas_ppm.push_back(sigma_ppm);
    tolerances_ppm.push_back(accuracy.tolerance_ppm.value_or(std::min(4 * sigma_ppm, 10.0)));
  }
  std::vector<HypothesisBlock> blocks = find_hypotheses(peaks, tolerances_ppm, index, backend);

  EvidenceModel model{peaks, sigmas_ppm, index};
  for (int round = 0; round < kFamilyRounds; ++round) model.update(blocks, nullptr);
  const auto drop_below = [&](float probability) {
    tbb::parallel_for(std::size_t{0}, blocks.size(),
                      [&](std::size_t b) { blocks[b].drop_below(probability); });
  };
  drop_below(1e-6F);
  AbundanceLattice lattice{blocks, index.families().size()};
  for (int round = 0; round < kLatticeRounds; ++round) {
    lattice.learn(blocks);
    model.update(blocks, &lattice);
    drop_below(1e-6F);
  }

  Assignments assignments(peaks.size());
  tbb::parallel_for(std::size_t{0}, blocks.size(), [&](std::size_t b) {
    for (std::size_t n = 0; n < blocks[b].peak_count(); ++n)
      assignments[blocks[b].first_peak + n] = choose(blocks[b].of(n), index);
  });
  keep_one_peak_per_ion(peaks, assignments);
  return assignments;
}

}  // namespace icrx
