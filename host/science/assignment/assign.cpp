#include "host/science/assignment/assign.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/large_vector.hpp"
#include "host/science/assignment/decoys.hpp"
#include "host/science/assignment/explanations.hpp"
#include "host/science/assignment/false_discoveries.hpp"
#include "host/science/assignment/isotope_overlap.hpp"
#include "host/science/assignment/mara.hpp"
#include "host/science/assignment/outside_limits.hpp"
#include "host/science/assignment/preferred_adducts.hpp"
#include "host/science/assignment/storm.hpp"
#include "host/science/chemistry/peak_index.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// A formula is given when it is likelier than all alternatives together.
constexpr float kConvincing = 0.5F;
constexpr float kWorthShowing = 0.01F;
constexpr double kSameIonDa = 1e-7;
// Weighing peaks of no chemistry is the costliest case, since each keeps many candidates. If the first pass
// found none in a long list, this many of its tallest peaks face the decoys before the rest are weighed.
constexpr std::size_t kTrialPeaks = 30'000;
constexpr std::size_t kNearbyPeaks = 4;  // that can be within the tolerance of one ion

class Assigner {
 public:
  Assigner(const EvidenceModel& model, const DecoyTrial& trial, const IonNames& names,
           const AssignmentRequest& request)
      : model_(model),
        peaks_(model.peaks()),
        explanations_(model, trial.chance_share),
        names_(names),
        request_(request) {
    for (const ConsensusAssignment& own : request.agreed) {
      if (yields_to(own)) agreed_.push_back(&own);
    }
  }

  [[nodiscard]] Assignments choose() const {
    const PeakSearch search{model_, names_, request_.tolerance_ppm};
    Assignments assignments = request_.method == Method::kMara    ? assign_by_mass_remainder(search)
                              : request_.method == Method::kStorm ? assign_by_series(search)
                                                                  : choose_by_evidence();
    if (request_.subtract_overlap && request_.method != Method::kEvidence)
      subtract_isotope_overlap(search, assignments);
    const Assignments alone = request_.agreed.empty() ? Assignments{} : assignments;
    impose_consensus(assignments);
    if (request_.subtract_overlap && request_.method == Method::kEvidence)
      set_own_shares(search, assignments);
    if (!request_.allow_isomers) keep_one_peak_per_ion(assignments);
    if (request_.method == Method::kEvidence) drop_isotopologues_of_denied_parents(assignments);
    prefer_adducts_of_tall_molecules(peaks_, names_.space(), assignments);
    impose_consensus(assignments);
    if (!alone.empty()) drop_new_orphans(alone, assignments);
    return assignments;
  }

  // Consensus peaks keep the confidence and the runner-up that they came with.
  void restore_consensus_ratings(AssignedSpectrum& result) const {
    for (const ConsensusAssignment* agreement : agreed_) {
      const ConsensusAssignment& own = *agreement;
      if (std::optional<Assignment>& chosen = result.assignments[own.peak]; chosen && own.assignment)
        chosen->confidence = own.assignment->confidence;
      Alternatives& others = result.alternatives[own.peak] = own.alternatives;
      if (!own.runner_up) continue;
      others.runner_up = static_cast<std::int32_t>(result.runners_up.size());
      result.runners_up.push_back(*own.runner_up);
    }
  }

  void impose_consensus(Assignments& assignments) const {
    for (const ConsensusAssignment* agreement : agreed_) {
      const ConsensusAssignment& own = *agreement;
      std::optional<Assignment>& chosen = assignments[own.peak];
      if (!own.assignment || std::abs(error_ppm(peaks_[own.peak], own.assignment->formula)) >
                                 request_.tolerance_ppm.value_or(INFINITY)) {
        chosen.reset();
        continue;
      }
      const auto names_it = [&](const std::optional<Assignment>& other) {
        return other &&
               std::abs(other->formula.theoretical_mz - own.assignment->formula.theoretical_mz) < kSameIonDa;
      };
      const Assignment agreed{own.assignment->formula, 0, names_it(chosen) ? chosen->own_share : 1};
      for (std::size_t j = own.peak - std::min(own.peak, kNearbyPeaks);
           j < std::min(own.peak + 1 + kNearbyPeaks, peaks_.size()); ++j) {
        if (names_it(assignments[j])) assignments[j].reset();
      }
      chosen = agreed;
    }
  }

  // Gives every choice its confidence, whichever method made it, and every peak its runner-up. Returns the
  // probability of each choice's other candidates.
  std::vector<float> rate(AssignedSpectrum& result) const {
    std::vector<const Explanation*> rivals(peaks_.size());
    std::vector<float> ambiguity(peaks_.size());
    std::vector<char> has_more(peaks_.size());
    result.alternatives.resize(peaks_.size());
    for (const CandidateSet& set : model_.sets())
      result.alternatives[set.scored.peak].candidates = static_cast<std::int32_t>(set.match_count);
    for_each_in_parallel(peaks_.size(), [&](std::size_t i) {
      std::optional<Assignment>& chosen = result.assignments[i];
      for (const Explanation& one : explanations_.of(i)) {
        const bool is_a_match =
            one.heavy.empty() && model_.search().index().ion_class(one.ion).is_within_limits;
        result.alternatives[i].candidates += is_a_match ? 0 : 1;
        if (chosen && stands_for(one, chosen->formula)) {
          chosen->confidence = confidence_of(i, one);
          result.alternatives[i].of_chosen = reasons_for(model_, i, one, chosen->confidence);
          continue;
        }
        ambiguity[i] += chosen ? one.probability : 0;
        if (rivals[i] == nullptr) {
          rivals[i] = &one;
        } else if (one.probability >= kWorthShowing) {
          has_more[i] = 1;
        }
      }
    });
    std::int32_t count = 0;
    for (std::size_t i = 0; i < peaks_.size(); ++i)
      result.alternatives[i].runner_up = rivals[i] != nullptr ? count++ : -1;
    result.runners_up = large_vector<Formula>(static_cast<std::size_t>(count));
    for_each_in_parallel(peaks_.size(), [&](std::size_t i) {
      Alternatives& others = result.alternatives[i];
      if (const std::optional<NamedIon> named = rivals[i] != nullptr ? name(*rivals[i]) : std::nullopt) {
        result.runners_up[static_cast<std::size_t>(others.runner_up)] = named->formula;
        others.runner_up_confidence = confidence_of(i, *rivals[i]);
        others.of_runner_up = reasons_for(model_, i, *rivals[i], others.runner_up_confidence);
      } else {
        others.runner_up = -1;
      }
    });
    for (std::size_t i = 0; i < peaks_.size(); ++i) {
      if (has_more[i] != 0) add_further_rivals(i, *rivals[i], result);
    }
    return ambiguity;
  }

  [[nodiscard]] std::vector<WeighedCandidate> candidates() const {
    std::vector<WeighedCandidate> all;
    const std::vector<std::vector<IonId>> matches = model_.matches();
    for (std::size_t n = 0; n < matches.size(); ++n) {
      const std::uint32_t i = model_.sets()[n].scored.peak;
      std::vector<Explanation> own(explanations_.of(i).begin(), explanations_.of(i).end());
      for (const IonId& ion : matches[n]) {
        const auto is_it = [&](const Explanation& one) { return one.heavy.empty() && one.ion == ion; };
        if (std::none_of(own.begin(), own.end(), is_it)) own.push_back({ion, {}, i});
      }
      for (const Explanation& one : own) {
        if (const std::optional<NamedIon> named = name(one))
          all.push_back({i, named->formula, confidence_of(i, one), named->is_allowed()});
      }
    }
    return all;
  }

  [[nodiscard]] Warnings advice(const Assignments& assignments) const {
    if (advice_without({}, assignments).empty()) return {};
    return advice_without(overlap_shares({model_, names_, request_.tolerance_ppm}, assignments), assignments);
  }

 private:
  // The study decides, unless its formula is beyond this peak's own error, or this sample is sure of another,
  // and surer.
  [[nodiscard]] bool yields_to(const ConsensusAssignment& study) const {
    constexpr float kSureAlone = 0.99F;
    constexpr double kMostSigmas = 8;
    const std::size_t i = study.peak;
    const std::optional<Assignment>& agreed = study.assignment;
    if (agreed && std::abs(error_ppm(peaks_[i], agreed->formula)) >
                      std::max(model_.tolerance_ppm(i), kMostSigmas * model_.sigma_ppm(i)))
      return false;
    if (explanations_.of(i).empty()) return true;
    const Explanation& own = explanations_.of(i)[0];
    return (agreed && stands_for(own, agreed->formula)) ||
           probability_of(i, own) < std::max(kSureAlone, agreed ? agreed->confidence : 0);
  }

  // Another sample's parent is no reason to believe in an isotopologue here.
  static void drop_new_orphans(const Assignments& alone, Assignments& assignments) {
    using Parents = std::set<std::pair<Composition, std::int16_t>>;
    const auto parents_in = [](const Assignments& all) {
      Parents parents;
      for (const std::optional<Assignment>& own : all) {
        if (own && own->formula.is_monoisotopic()) parents.emplace(own->formula.neutral, own->formula.ion);
      }
      return parents;
    };
    const Parents now = parents_in(assignments);
    const Parents before = parents_in(alone);
    for (std::size_t i = 0; i < assignments.size(); ++i) {
      std::optional<Assignment>& own = assignments[i];
      if (!own || now.contains({own->formula.neutral, own->formula.ion})) continue;
      const std::optional<Assignment>& earlier = alone[i];
      if (!earlier || earlier->formula.neutral != own->formula.neutral ||
          before.contains({own->formula.neutral, own->formula.ion}))
        own.reset();
    }
  }

  void add_further_rivals(std::size_t i, const Explanation& runner_up, AssignedSpectrum& result) const {
    const std::optional<Assignment>& chosen = result.assignments[i];
    for (const Explanation& one : explanations_.of(i)) {
      if (&one == &runner_up || one.probability < kWorthShowing ||
          (chosen && stands_for(one, chosen->formula)))
        continue;
      const float confidence = confidence_of(i, one);
      if (const std::optional<NamedIon> named = name(one))
        result.further_rivals.push_back(
            {i, named->formula, confidence, reasons_for(model_, i, one, confidence)});
    }
  }

  // An unresolved isotopologue can pull a whole series of peaks to the masses of another class, so such
  // blends are no reason to widen the search. `overlap_shares` may be empty.
  [[nodiscard]] Warnings advice_without(std::span<const double> overlap_shares,
                                        const Assignments& assignments) const {
    constexpr float kSure = 0.8F;
    constexpr double kBlendedShare = 0.15;
    const auto is_sure = [&](std::size_t i) {
      const std::span<const Explanation> own = explanations_.of(i);
      return !own.empty() && own[0].parent == i && own[0].probability >= kSure;
    };
    Widening widening{names_};
    for (const std::size_t i : positions_where(peaks_.size(), is_sure)) {
      if (assignments[i] && request_.method == Method::kEvidence) {
        widening.add({assignments[i]->formula, true, true, true});
      } else if (overlap_shares.empty() || overlap_shares[i] < kBlendedShare) {
        if (const std::optional<NamedIon> named = name(explanations_.of(i)[0])) widening.add(*named);
      }
    }
    return advice_on_limits(widening, names_);
  }

  [[nodiscard]] std::optional<NamedIon> name(const Explanation& one) const {
    return names_.name(model_.search().index().ion_class(one.ion), one.ion, one.heavy);
  }

  [[nodiscard]] double mz_of(const Explanation& one) const {
    return model_.search().mz(one.ion) +
           shift_da(one.heavy) / model_.search().index().ion_class(one.ion).charge;
  }

  [[nodiscard]] bool stands_for(const Explanation& one, const Formula& formula) const {
    return model_.search().index().ion_class(one.ion).charge == names_.ions()[formula.ion_index()].charge &&
           std::abs(mz_of(one) - formula.theoretical_mz) < kSameIonDa;
  }

  // If the axis and the polarity are right.
  [[nodiscard]] float probability_of(std::size_t peak, const Explanation& one) const {
    return one.probability * unblended_probability(model_, peak, ppm_above(peaks_[peak].mz, mz_of(one)));
  }

  [[nodiscard]] float confidence_of(std::size_t peak, const Explanation& one) const {
    return static_cast<float>(request_.axis_weight) * probability_of(peak, one);
  }

  [[nodiscard]] Assignments choose_by_evidence() const {
    auto assignments = large_vector<std::optional<Assignment>>(peaks_.size());
    for_each_in_parallel(peaks_.size(), [&](std::size_t i) {
      const std::span<const Explanation> own = explanations_.of(i);
      if (own.empty() || probability_of(i, own[0]) <= kConvincing) return;
      const std::optional<NamedIon> named = name(own[0]);
      if (named && named->is_allowed() &&
          std::abs(error_ppm(peaks_[i], named->formula)) <= request_.tolerance_ppm.value_or(INFINITY))
        assignments[i] = Assignment{named->formula};
    });
    return assignments;
  }

  // A shoulder or a split peak can match its neighbour's ion. The taller one keeps it.
  void keep_one_peak_per_ion(Assignments& assignments) const {
    const auto end_of = [&](std::size_t i) { return std::min(i + 1 + kNearbyPeaks, peaks_.size()); };
    const auto are_same = [&](std::size_t i, std::size_t j) {
      return assignments[i] && assignments[j] &&
             std::abs(assignments[j]->formula.theoretical_mz - assignments[i]->formula.theoretical_mz) <
                 kSameIonDa;
    };
    const auto is_contested = [&](std::size_t i) {
      std::size_t j = i + 1;
      while (j < end_of(i) && !are_same(i, j)) ++j;
      return j < end_of(i);
    };
    for (const std::size_t i : positions_where(peaks_.size(), is_contested)) {
      for (std::size_t j = i + 1; j < end_of(i); ++j) {
        if (are_same(i, j)) assignments[peaks_[i].intensity < peaks_[j].intensity ? i : j].reset();
      }
    }
  }

  // The peak that must have a formula for this one's to stand, or none if its parent has another formula. A
  // parent that is hidden under another ion has not been denied.
  [[nodiscard]] std::optional<std::size_t> needed_parent(std::size_t i,
                                                         const Assignments& assignments) const {
    if (!assignments[i] || assignments[i]->formula.is_monoisotopic() || explanations_.of(i).empty()) return i;
    const Explanation& own = explanations_.of(i)[0];
    if (!stands_for(own, assignments[i]->formula)) return i;
    if (own.parent == i) {
      const double parent_mz = model_.search().mz(own.ion);
      const std::size_t near = nearest_peak(peaks_, parent_mz);
      return std::abs(ppm_above(peaks_[near].mz, parent_mz)) < model_.sigma_ppm(near) ? near : i;
    }
    const std::optional<Assignment>& parent = assignments[own.parent];
    if (!parent || parent->formula.neutral != assignments[i]->formula.neutral) return std::nullopt;
    return own.parent;
  }

  void drop_isotopologues_of_denied_parents(Assignments& assignments) const {
    std::vector<std::optional<std::uint32_t>> parents(peaks_.size());
    std::vector<char> has_formula(peaks_.size());
    for_each_in_parallel(peaks_.size(), [&](std::size_t i) {
      if (const std::optional<std::size_t> parent = needed_parent(i, assignments))
        parents[i] = static_cast<std::uint32_t>(*parent);
      has_formula[i] = assignments[i] ? 1 : 0;
    });
    for (std::size_t i = 0; i < peaks_.size(); ++i) {
      if (const std::optional<std::uint32_t> parent = parents[i]; parent && has_formula[*parent] != 0)
        continue;
      has_formula[i] = 0;
      assignments[i].reset();
    }
  }

  const EvidenceModel& model_;
  std::span<const Peak> peaks_;
  Explanations explanations_;
  const IonNames& names_;
  const AssignmentRequest& request_;
  std::vector<const ConsensusAssignment*> agreed_;  // that hold for this sample
};

std::string no_chemistry_warning(const DecoyTrial& trial) {
  return fmt::format(
      "the peaks fit no chemistry within the element limits: {:.0f}% match a formula, and so do {:.0f}% of "
      "decoys. Nothing is assigned; check the calibration, --preset, --elements, --ions and --polarity",
      100 * trial.real_rate, 100 * trial.decoy_rate);
}

}  // namespace

AssignedSpectrum assign_formulas(std::span<const Peak> peaks, const SearchSpace& space,
                                 AssignmentRequest request, const Backend& backend, Warnings& warnings) {
  require_sorted_peaks(peaks);
  require(!space.ions.empty(), "assignment needs a type of ion");
  IonClassSet ion_classes = classes_within(space);
  for (const IonClass& rival : request.rivals) ion_classes.add(rival);
  // Any sample may hold contaminants, however faint.
  for (const auto& [ion_class, ions] : ListedIons::standard().classes()) {
    const auto is_contaminant = [&](const ListedIon& ion) {
      return ion.kind == SampleKind::kContaminants && ion.type->polarity == space.ions.front().polarity &&
             ion.mz < peaks.back().mz + 1 && ion.mz > peaks.front().mz - 1;
    };
    if (std::ranges::any_of(ions, is_contaminant)) ion_classes.add(ion_class);
  }
  const FormulaIndex index{ion_classes.ion_classes(), peaks.back().mz};
  const IonSearch search{index, backend, space.ions.front().polarity};
  request.model.least_tolerance_ppm = request.tolerance_ppm.value_or(0);
  if (request.rivals.empty() && request.agreed.empty() && peaks.size() > 2 * kTrialPeaks) {
    const DecoyTrial early =
        try_decoys({peaks, tallest_positions(peaks, kTrialPeaks), search, request.model});
    if (early.fits_no_chemistry) {
      warnings.push_back({WarningCode::kFitsNoChemistry, no_chemistry_warning(early)});
      return {.ions = IonNames{space}.ions(),
              .assignments = Assignments(peaks.size()),
              .alternatives = std::vector<Alternatives>(peaks.size())};
    }
  }
  const EvidenceModel model{peaks, tallest_positions(peaks, peaks.size()), search, std::move(request.model)};
  const DecoyTrial trial = try_decoys(model);

  const IonNames names{space};
  const Assigner assigner{model, trial, names, request};
  AssignedSpectrum result{.ions = names.ions()};
  std::vector<float> ambiguities;
  if (trial.fits_no_chemistry) {
    result.assignments.resize(peaks.size());
    result.alternatives.resize(peaks.size());
    assigner.impose_consensus(result.assignments);
  } else {
    result.assignments = assigner.choose();
    // The advice reads no confidence, which is all of an assignment that rating writes.
    Warnings advice;
    run_side_by_side({[&] { advice = assigner.advice(result.assignments); },
                      [&] { ambiguities = assigner.rate(result); }});
    warnings.insert(warnings.end(), advice.begin(), advice.end());
  }
  assigner.restore_consensus_ratings(result);
  if (request.lists_candidates && !trial.fits_no_chemistry) result.candidates = assigner.candidates();
  sum_isotopologues(peaks, space, result.assignments);
  result.false_assignments = false_discovery_rate(peaks, result, ambiguities, request.axis_weight, trial);
  if (trial.fits_no_chemistry && !result.false_assignments)
    warnings.push_back({WarningCode::kFitsNoChemistry, no_chemistry_warning(trial)});
  return result;
}

}  // namespace icrx
