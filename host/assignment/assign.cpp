#include "host/assignment/assign.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "host/assignment/decoys.hpp"
#include "host/assignment/evidence_model.hpp"
#include "host/assignment/isotope_overlap.hpp"
#include "host/assignment/mara.hpp"
#include "host/assignment/storm.hpp"

namespace icrx {
namespace {

// A shoulder or a split peak can claim its neighbour's ion. The taller one keeps it.
void keep_one_peak_per_ion(std::span<const Peak> peaks, Assignments& assignments) {
  constexpr std::size_t kNearbyPeaks = 4;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    for (std::size_t j = i + 1; j < std::min(i + 1 + kNearbyPeaks, peaks.size()) && assignments[i]; ++j) {
      if (!assignments[j] || assignments[j]->formula.theoretical_mz != assignments[i]->formula.theoretical_mz)
        continue;
      assignments[peaks[i].intensity < peaks[j].intensity ? i : j].reset();
    }
  }
}

template <class Visit>
void for_each_peak(const std::vector<HypothesisBlock>& blocks, const Visit& visit) {
  tbb::parallel_for(std::size_t{0}, blocks.size(), [&](std::size_t b) {
    for (std::size_t n = 0; n < blocks[b].peak_count(); ++n) visit(blocks[b].first_peak + n, blocks[b], n);
  });
}

void favour_known_ions(std::span<const Peak> peaks, const std::map<std::size_t, double>& known_mz,
                       std::vector<HypothesisBlock>& blocks) {
  constexpr float kOddsOfKnown = 1e6;
  for (const auto& [peak, mz] : known_mz) {
    HypothesisBlock& block = blocks[peak / HypothesisBlock::kPeaks];
    for (Hypothesis& h : block.of(peak - block.first_peak)) {
      if (h.has_error(1e6 * (peaks[peak].mz / mz - 1))) h.shape_odds *= kOddsOfKnown;
    }
  }
}

// Gives every choice its confidence, whichever method made it, and every peak its runner-up. Returns the
// expected number of choices that should have been another candidate.
double rate_choices(std::span<const Peak> peaks, const std::vector<HypothesisBlock>& blocks,
                    const FormulaIndex& index, AssignedSpectrum& result) {
  std::vector<const Hypothesis*> rivals(peaks.size());
  std::vector<float> ambiguity(peaks.size());
  for_each_peak(blocks, [&](std::size_t i, const HypothesisBlock& block, std::size_t n) {
    std::optional<Assignment>& chosen = result.assignments[i];
    const double chosen_error_ppm = chosen ? error_ppm(peaks[i], chosen->formula) : INFINITY;
    result.alternatives[i].candidates = block.candidate_counts[n];
    float presence = 0;
    float others = 0;
    for (const Hypothesis& h : block.of(n)) {
      if (h.has_error(chosen_error_ppm)) {
        chosen->confidence += h.probability;
        presence = std::max(presence, h.presence);
        continue;
      }
      others += h.probability;
      if (rivals[i] == nullptr || h.probability > rivals[i]->probability) rivals[i] = &h;
    }
    if (!chosen) return;
    // Where two ions share a peak, either name is right.
    chosen->confidence = std::min(chosen->confidence + presence * others, 1.0F);
    ambiguity[i] = (1 - presence) * others;
  });
  double ambiguous = 0;
  std::int32_t count = 0;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    ambiguous += ambiguity[i];
    if (rivals[i] != nullptr)
      result.alternatives[i] = {result.alternatives[i].candidates, count++, rivals[i]->probability};
  }
  result.runners_up.resize(static_cast<std::size_t>(count));
  tbb::parallel_for(std::size_t{0}, peaks.size(), [&](std::size_t i) {
    if (rivals[i] != nullptr)
      result.runners_up[static_cast<std::size_t>(result.alternatives[i].runner_up)] =
          index.formula(rivals[i]->candidate);
  });
  return ambiguous;
}

Assignments choose_formulas(const PeakSearch& search, const std::vector<HypothesisBlock>& blocks,
                            const AssignmentRequest& request) {
  if (request.method == Method::kMara) return assign_by_mass_remainder(search);
  if (request.method == Method::kStorm) return assign_by_series(search);
  Assignments assignments(search.peaks().size());
  for_each_peak(blocks, [&](std::size_t i, const HypothesisBlock& block, std::size_t n) {
    if (const Hypothesis* best = convincing_hypothesis(block.of(n)))
      assignments[i] = Assignment{search.index().formula(best->candidate)};
  });
  return assignments;
}

}  // namespace

AssignedSpectrum assign_formulas(std::span<const Peak> peaks, const FormulaIndex& index,
                                 const AssignmentRequest& request, const Backend& backend,
                                 Warnings& warnings) {
  const PeakSearch search{peaks, index, backend, request.calibration_sigma_ppm, request.tolerance_ppm};
  std::vector<HypothesisBlock> blocks = find_hypotheses(search, peaks);
  favour_known_ions(peaks, request.known_mz, blocks);
  EvidenceModel model{search};
  Decoys decoys = make_decoys(search);
  model.fit(blocks, decoys);

  AssignedSpectrum result{
      choose_formulas(search, blocks, request), std::vector<Alternatives>(peaks.size()), {}, {}};
  if (request.subtract_overlap) subtract_isotope_overlap(search, result.assignments);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    std::optional<Assignment>& own = result.assignments[i];
    if (own && request.method == Method::kEvidence &&
        std::abs(error_ppm(peaks[i], own->formula)) > search.widest_error_ppm())
      own.reset();
  }
  if (!request.allow_isomers) keep_one_peak_per_ion(peaks, result.assignments);

  const DecoyTrial trial = try_decoys(search, model, blocks, std::move(decoys));
  if (trial.fits_no_chemistry()) {
    warnings.push_back(
        fmt::format("the peaks fit no chemistry within the element limits: {:.0f}% match a formula, and so "
                    "do {:.0f}% of decoys. "
                    "Nothing is assigned; check the calibration, --preset, --elements, --ions and --polarity",
                    100 * trial.real_rate, 100 * trial.decoy_rate));
    result.assignments.assign(peaks.size(), std::nullopt);
  }
  const double ambiguous = rate_choices(peaks, blocks, index, result);
  sum_isotopologues(peaks, index.space().ions, result.assignments);

  double assigned = 0;
  double unsupported = 0;
  for (const std::optional<Assignment>& assignment : result.assignments) {
    assigned += assignment ? 1 : 0;
    unsupported += assignment ? 1 - assignment->confidence : 0;
  }
  if (assigned > 0) {
    // Decoys go through the evidence model, so the choices of other methods are judged by their confidence.
    const double by_chance = request.method == Method::kEvidence ? trial.chance_assignments
                                                                 : std::max(unsupported - ambiguous, 0.0);
    result.false_assignments = FalseAssignments{std::min(by_chance / assigned, 1.0), ambiguous / assigned,
                                                trial.decoys, trial.decoys_assigned};
  }
  return result;
}

}  // namespace icrx
