#include "host/science/workflows/decisions.hpp"

#include <fmt/format.h>

#include <map>

#include "host/base/errors.hpp"
#include "host/science/assignment/isotope_overlap.hpp"
#include "host/science/chemistry/isotope_pattern.hpp"
#include "host/science/workflows/suspects.hpp"

namespace icrx {
namespace {

// The usual criterion for an accurate mass.
constexpr double kFarthestDecisionPpm = 5;

std::size_t peak_of(const Decision& decision, std::span<const Peak> peaks) {
  constexpr double kLeastReachPpm = 1;
  if (peaks.empty()) throw InputError(decision.place, "fits no peak, since there is none", "remove that row");
  const std::size_t i = nearest_peak(peaks, decision.mz);
  const double reach_ppm = std::clamp(peaks[i].fwhm_ppm() / 2, kLeastReachPpm, kFarthestDecisionPpm);
  if (std::abs(peaks[i].mz - decision.mz) > ppm_to_da(reach_ppm, decision.mz) + rounding_of(decision.mz)) {
    throw InputError(
        decision.place,
        fmt::format("no peak lies at m/z {}, and the nearest is at {:.6f}", decision.mz, peaks[i].mz),
        "give the m/z that peaks.csv has");
  }
  return i;
}

Formula formula_of(const Decision& decision, const Peak& peak, const SearchSpace& space,
                   std::optional<double> tolerance_ppm) {
  std::optional<Formula> best;
  for (std::size_t type = 0; type < space.ions.size(); ++type) {
    if (!Suspect{.ion = decision.ion}.may_be(space.ions[type])) continue;
    const Formula own = make_formula(decision.molecule.value(), space.ions, type, decision.isotopes);
    if (!best || std::abs(error_ppm(peak, own)) < std::abs(error_ppm(peak, *best))) best = own;
  }
  if (!best)
    throw InputError(decision.place,
                     fmt::format("{} is not of the spectrum's polarity", decision.ion.value().name),
                     "correct the ion, or give --polarity");
  if (std::abs(error_ppm(peak, *best)) >
      std::max({kFarthestDecisionPpm, tolerance_ppm.value_or(0), 4.0 * peak.sigma_ppm})) {
    throw InputError(decision.place,
                     fmt::format("{} has m/z {:.6f}, which is {:.1f} ppm from the peak at {:.6f}",
                                 describe(*best, space.ions), best->theoretical_mz,
                                 std::abs(error_ppm(peak, *best)), peak.mz),
                     "correct the formula or the ion, or widen --ppm");
  }
  return *best;
}

class Editor {
 public:
  Editor(const SearchSpace& space, std::span<Peak> peaks, AssignedSpectrum& assigned)
      : space_(space), peaks_(peaks), assigned_(assigned) {}

  // The model's own choice becomes the runner-up.
  void set(std::size_t i, const std::optional<Formula>& formula) {
    std::optional<Assignment>& held = assigned_.assignments[i];
    Alternatives& others = assigned_.alternatives[i];
    const auto is_it = [&](const Formula& other) {
      return formula && is_same_ion(other, *formula, assigned_.ions);
    };
    const bool is_confirmed = held && is_it(held->formula);
    if (!is_confirmed) {
      const bool is_runner_up =
          others.runner_up >= 0 && is_it(assigned_.runners_up[static_cast<std::size_t>(others.runner_up)]);
      const Reasons reasons = is_runner_up ? others.of_runner_up : Reasons{};
      if (is_runner_up) others = {others.candidates};
      if (held && (peaks_[i].flags & kManual) == 0) {
        others = {others.candidates,
                  static_cast<std::int32_t>(assigned_.runners_up.size()),
                  held->confidence,
                  {},
                  others.of_chosen};
        assigned_.runners_up.push_back(held->formula);
      }
      others.of_chosen = reasons;
      std::erase_if(assigned_.further_rivals,
                    [&](const FurtherRival& rival) { return rival.peak == i && is_it(rival.formula); });
    }
    held =
        formula ? std::optional{Assignment{*formula, 1, is_confirmed ? held->own_share : 1}} : std::nullopt;
    peaks_[i].flags |= kManual;
  }

  // Takes the ion of this formula, with all its isotopologues, from the peaks that are not decided.
  void withdraw(const Formula& formula, const std::map<std::size_t, std::optional<Formula>>& decided) {
    constexpr double kWidestPatternDa = 12;
    for (std::size_t i = nearest_peak(peaks_, formula.theoretical_mz - 1);
         i < peaks_.size() && peaks_[i].mz < formula.theoretical_mz + kWidestPatternDa; ++i) {
      const std::optional<Assignment>& own = assigned_.assignments[i];
      if (own && !decided.contains(i) && own->formula.neutral == formula.neutral &&
          own->formula.ion == formula.ion &&
          (own->formula.isotopes == formula.isotopes ||
           (formula.is_monoisotopic() && own->formula.is_isotopologue)))
        set(i, std::nullopt);
    }
  }

  // Gives its isotopologues the peaks of about the right height that have no formula.
  void spread(std::size_t parent, const Formula& formula,
              const std::map<std::size_t, std::optional<Formula>>& decided) {
    constexpr double kMostHeightFactor = 2.5;
    constexpr double kSigmas = 4;
    const Peak own = peaks_[parent];
    const IonType& type = space_.ions[formula.ion_index()];
    for (auto [isotopes, ratio] :
         expected_isotopologues(type.atoms_of(formula.neutral), std::max(1.0 / own.sn, 1e-4))) {
      const double mz = own.mz + shift_da(isotopes) / type.charge;
      const std::size_t i = nearest_peak(peaks_, mz);
      const Peak& peak = peaks_[i];
      if (decided.contains(i) || assigned_.assignments[i] || !peak.is_ion() ||
          std::abs(ppm_above(peak.mz, mz)) >
              std::max(kSigmas * in_quadrature(peak.sigma_ppm, own.sigma_ppm), peak.fwhm_ppm() / 4) ||
          std::abs(std::log(peak.intensity / (ratio * own.intensity))) > std::log(kMostHeightFactor))
        continue;
      isotopes[kDeuterium] = formula.isotopes[kDeuterium];
      set(i, make_formula(formula.neutral, space_.ions, formula.ion_index(), isotopes));
    }
  }

 private:
  const SearchSpace& space_;
  std::span<Peak> peaks_;
  AssignedSpectrum& assigned_;
};

}  // namespace

double rounding_of(double typed) {
  double unit = 1;
  while (unit > 1e-7 && std::abs(std::remainder(typed, unit)) > 1e-9) unit /= 10;
  // A whole number of daltons, or tenths, names no one peak.
  return std::min(unit / 2, 5e-3);
}

void apply_decisions(std::span<const Decision> decisions, const SearchSpace& space,
                     std::optional<double> tolerance_ppm, std::span<Peak> peaks, AssignedSpectrum& assigned) {
  std::map<std::size_t, std::optional<Formula>> decided;
  for (const Decision& decision : decisions) {
    const std::size_t i = peak_of(decision, peaks);
    const std::optional<Formula> formula =
        decision.molecule ? std::optional{formula_of(decision, peaks[i], space, tolerance_ppm)}
                          : std::nullopt;
    const auto [entry, is_new] = decided.emplace(i, formula);
    const std::optional<Formula>& earlier = entry->second;
    if (!is_new && (earlier && formula ? !is_same_ion(*earlier, *formula, space.ions)
                                       : earlier.has_value() != formula.has_value()))
      throw InputError(decision.place,
                       fmt::format("decides the peak at m/z {:.6f} a second time", peaks[i].mz),
                       "keep one of the rows");
  }
  if (assigned.ions.empty()) assigned.ions = space.ions;
  assigned.alternatives.resize(peaks.size());
  Editor editor{space, peaks, assigned};
  for (const auto& [i, formula] : decided) {
    const std::optional<Assignment> held = assigned.assignments[i];
    if (!(held && formula && held->formula.neutral == formula->neutral &&
          held->formula.ion == formula->ion)) {
      if (held) editor.withdraw(held->formula, decided);
      if (formula) editor.withdraw(*formula, decided);
    }
    editor.set(i, formula);
  }
  for (const auto& [i, formula] : decided) {
    if (formula && formula->is_monoisotopic()) editor.spread(i, *formula, decided);
  }
  for (std::optional<Assignment>& own : assigned.assignments) {
    if (own) own->summed_intensity = 0;
  }
  sum_isotopologues(peaks, space, assigned.assignments);
}

}  // namespace icrx
