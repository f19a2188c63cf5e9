#include "host/science/assignment/false_discoveries.hpp"

#include <algorithm>

#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr double kSureRelative = 0.95;
// Relatives can be wrong together, so they never remove all doubt.
constexpr double kMostVouched = 0.9;
// Less is not worth looking for them.
constexpr double kLeastDoubt = 0.002;

// An ion that is not its peak's main one is still under that peak, if its relatives show that the sample has
// it.
double probability_of_presence(std::span<const Peak> peaks, const AssignedSpectrum& assigned,
                               std::size_t peak, double axis_weight) {
  constexpr double kSameMassDa = 1e-6;
  const Formula& formula = assigned.assignments[peak].value().formula;
  const auto is_sure = [&](double step_da) {
    const double step_mz = step_da / assigned.ions[formula.ion_index()].charge;
    const std::optional<Assignment>& other =
        assigned.assignments[nearest_peak(peaks, peaks[peak].mz + step_mz)];
    return other &&
           std::abs(other->formula.theoretical_mz - formula.theoretical_mz - step_mz) < kSameMassDa &&
           other->confidence >= kSureRelative * axis_weight;
  };
  if (!formula.is_monoisotopic() && is_sure(-shift_da(formula.isotopes))) return kMostVouched;
  constexpr std::array<double, 4> kStepsDa{kCH2Da, -kCH2Da, kH2Da, -kH2Da};
  return kMostVouched * static_cast<double>(std::ranges::count_if(kStepsDa, is_sure)) / kStepsDa.size();
}

}  // namespace

std::optional<FalseAssignments> false_discovery_rate(std::span<const Peak> peaks,
                                                     const AssignedSpectrum& assigned,
                                                     std::span<const float> ambiguities, double axis_weight,
                                                     const DecoyTrial& trial) {
  struct Sums {
    double formulas = 0;
    double wrong = 0;
    double ambiguous = 0;
  };
  const auto add = [&](Sums& sums, std::size_t i) {
    const std::optional<Assignment>& own = assigned.assignments[i];
    if (!own) return;
    const double doubt = std::max(axis_weight - own->confidence, 0.0);
    // Relatives do not show that a feature of a chromatogram is at the right time.
    const bool is_judged_alone = doubt < kLeastDoubt || peaks[i].scan_feature >= 0;
    const double absent = is_judged_alone ? 1 : 1 - probability_of_presence(peaks, assigned, i, axis_weight);
    sums.formulas += 1;
    sums.wrong += 1 - own->confidence - doubt * (1 - absent);
    sums.ambiguous += ambiguities.empty() ? 0 : absent * std::min(axis_weight * ambiguities[i], doubt);
  };
  Sums all;
  for (const Sums& part : parts_in_parallel<Sums>(peaks.size(), add))
    all = {all.formulas + part.formulas, all.wrong + part.wrong, all.ambiguous + part.ambiguous};
  if (all.formulas == 0) return std::nullopt;
  return FalseAssignments{(all.wrong - all.ambiguous) / all.formulas, all.ambiguous / all.formulas,
                          trial.decoys, trial.decoys_assigned};
}

}  // namespace icrx
