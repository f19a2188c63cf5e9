#include "host/drivers/pipeline/assignment.hpp"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include "host/science/assignment/listed_compounds.hpp"
#include "host/science/lists/listed_scan.hpp"
#include "host/science/result/summarise.hpp"

namespace icrx {
namespace {

constexpr double kWorryingFalseDiscoveryRate = 0.1;

// Comes after calibration and stitching, so that the limits do not change the peaks inside them.
std::vector<Peak> within_mz_limits(std::vector<Peak> peaks, const Request& request, Warnings& warnings) {
  const MzRange limits{request.mz_min.value_or(0), request.mz_max.value_or(INFINITY)};
  std::erase_if(peaks, [&](const Peak& peak) { return !limits.contains(peak.mz); });
  if (peaks.empty())
    warnings.push_back({WarningCode::kNoPeakInRange, "no peak lies between --mz-min and --mz-max"});
  return peaks;
}

void flag_blanks(std::span<const Blank> blanks, RunResult& result) {
  if (result.verdict.polarity_certainty != Certainty::kOpen)
    check_blank_polarity(blanks, result.chemistry.polarity, result.request.input_name());
  flag_blank_peaks(result.peaks, blanks, result.request.blanks.ratio.value_or(kUsualBlankRatio));
  const auto explained =
      std::count_if(result.peaks.begin(), result.peaks.end(), std::mem_fn(&Peak::is_in_blank));
  if (2 * explained > std::ssize(result.peaks)) {
    result.warnings.push_back({WarningCode::kBlanksExplainMost,
                               fmt::format("the blanks explain {}% of the peaks; check that they are blanks",
                                           100 * explained / std::ssize(result.peaks))});
  }
}

bool has_doubt(const Warnings& warnings) {
  return std::ranges::any_of(kDoubtsAboutInterpretation,
                             [&](WarningCode code) { return has_warning(warnings, code); });
}

// An aligned sample has the study's m/z axis and polarity, and is right or wrong with them.
void share_the_doubt(const ConsensusList& consensus, RunResult& result) {
  result.verdict.reweigh(consensus.weight);
  for (const WarningCode code : kDoubtsAboutInterpretation) remove_warnings(result.warnings, code);
  if (consensus.weight >= kSettledWeight) return;
  result.warnings.push_back(
      {WarningCode::kOpenAxis,
       fmt::format("no sample of the study settles its calibration and polarity, which are {:.0f}% likely. "
                   "The confidence allows for that; give --polarity or --calibrants",
                   100 * consensus.weight)});
}

// Aligns the sample with its study, and returns the peaks that it shares.
std::vector<ConsensusAssignment> join_study(const ConsensusList& consensus, const Identification& found,
                                            RunResult& result) {
  ConsensusMatch match =
      match_to_consensus(with_learned_errors(result.peaks, found), found.traits.is_calibrated, consensus);
  JointReport& report = result.joint.emplace(JointReport{consensus.samples, match.shared.size()});
  if (match.offset) {
    report.offset_ppm =
        median(values_of(match.offset->knots, [](const MassOffset::Knot& knot) { return knot.ppm; }));
    if (result.request.recalibrate) result.axis.study_offset = match.offset;
    result.peaks = calibrated(std::move(result.peaks), result.axis);
    remove_warnings(result.warnings, WarningCode::kNotRecalibrated);
    if (consensus.assigned.false_assignments) share_the_doubt(consensus, result);
  } else if (match.shared.empty()) {
    result.warnings.push_back(
        {WarningCode::kNotAligned,
         "it shares too few peaks with the other samples to be aligned, and is assigned alone"});
  }
  return std::move(match.shared);
}

std::map<std::size_t, Anchor> anchor_features(const std::vector<CcsEntry>& library, RunResult& result) {
  const MobilitySettings& mobility = result.request.mobility;
  if (result.features.empty())
    result.warnings.push_back(
        {WarningCode::kNoCcsColumn, "the input has no CCS column, so it gets neither anchors nor isomers"});
  filter_features(result.peaks, result.features, mobility.min_abundance.value_or(kUsualMinAbundance),
                  mobility.min_q_score.value_or(kUsualMinQScore));
  std::map<std::size_t, Anchor> anchors =
      find_anchors(result.peaks, result.features, library, result.chemistry.space.ions);
  if (!library.empty() && anchors.empty())
    result.warnings.push_back(
        {WarningCode::kNoAnchor,
         mobility.ccs_library.value() + ": no feature matches it, so there are no anchors"});
  return anchors;
}

Warnings doubts_about(const AssignedSpectrum& assigned, const Warnings& given) {
  const std::optional<FalseAssignments>& wrong = assigned.false_assignments;
  if (!wrong && !has_warning(given, WarningCode::kFitsNoChemistry) &&
      !has_warning(given, WarningCode::kIonsBeyondLimits))
    return {{WarningCode::kNoFormulaInLimits,
             "no peak fits a formula within the element limits; check --elements, --ions and --polarity"}};
  if (!wrong || wrong->share() <= kWorryingFalseDiscoveryRate || has_doubt(given)) return {};
  return {{WarningCode::kManyWrongFormulas,
           fmt::format("an estimated {:.0f}% of the formulas are wrong; filter by the confidence column, or "
                       "narrow --elements",
                       100 * wrong->share())}};
}

void assign(const Identification& found, std::vector<ConsensusAssignment> agreed, const SideFiles& side_files,
            const Backend& backend, RunResult& result) {
  const Chemistry& chemistry = result.chemistry;
  const FirstPass& first_pass = found.first_pass;
  check_search_space(chemistry.space);
  AssignmentRequest request{result.request.chemistry.method,
                            chemistry.tolerance_ppm,
                            chemistry.subtracts_overlap,
                            !result.features.empty(),
                            result.request.exports.contains(Export::kCandidates),
                            first_pass.ion_classes,
                            {.prior = prior_for(chemistry, first_pass),
                             .accuracy = found.accuracy,
                             .is_deisotoped = is_deisotoped(result.request),
                             .start = first_pass.learned},
                            std::move(agreed),
                            result.verdict.best().weight};
  if (!side_files.suspects.empty())
    expect_suspects(side_files.suspects, result.peaks, result.chemistry.space, request);
  const bool is_mobility = chemistry.preset == Preset::kMobility;
  const auto anchors =
      is_mobility ? anchor_features(side_files.ccs_library, result) : std::map<std::size_t, Anchor>{};
  for (const auto& [peak, anchor] : anchors) {
    if (anchor.formula) request.model.known_mz[peak] = anchor.formula->theoretical_mz;
  }
  for (const ConsensusAssignment& own : request.agreed) {
    if (own.assignment && own.assignment->formula.is_monoisotopic())
      request.model.known_mz[own.peak] = own.assignment->formula.theoretical_mz;
  }
  result.assigned =
      assign_formulas(result.peaks, chemistry.space, std::move(request), backend, result.warnings);
  Assignments& assignments = result.assigned.assignments;
  name_listed_compounds(result.peaks, chemistry.space, kind_of(chemistry.preset, chemistry.polarity),
                        assignments);
  if (!side_files.blanks.empty()) flag_blank_isotopologues(result.peaks, chemistry.space, assignments);
  if (is_mobility) {
    result.verdicts =
        judge_features(result.peaks, result.features, anchors, chemistry.space.ions, assignments);
    // A formula from the library leaves nothing for the model's own.
    for (const auto& [peak, anchor] : anchors) {
      float& rival = result.assigned.alternatives[peak].runner_up_confidence;
      if (const std::optional<Assignment>& own = assignments[peak])
        rival = std::min(rival, 1 - own->confidence);
    }
  }

  add_warnings(result.warnings, doubts_about(result.assigned, result.warnings));
}

void admit_ion_types(const SideFiles& side_files, Chemistry& chemistry) {
  const auto admit = [&](const std::optional<IonType>& type) {
    if (type && type->polarity == chemistry.polarity) admit_ion_type(*type, chemistry.space);
  };
  for (const Suspect& suspect : side_files.suspects) admit(suspect.ion);
  for (const Decision& decision : side_files.decisions) admit(decision.ion);
}

// Applies the decisions, and then makes what rests on the final formulas.
void follow_the_user(const SideFiles& side_files, RunResult& result) {
  const Chemistry& chemistry = result.chemistry;
  const bool was_assigned = !result.assigned.assignments.empty();
  Assignments& assignments = result.assigned.assignments;
  assignments.resize(result.peaks.size());
  if (!side_files.decisions.empty())
    apply_decisions(side_files.decisions, chemistry.space, chemistry.tolerance_ppm, result.peaks,
                    result.assigned);
  result.suspects = side_files.suspects;
  if (!result.suspects.empty()) name_suspects(result.suspects, chemistry.space, assignments);
  add_warnings(result.warnings, side_files.warnings);
  if (was_assigned && chemistry.preset == Preset::kHdx)
    result.exchange = tabulate_exchange(result.peaks, assignments, chemistry.space);
}

std::vector<std::string> choice_lines(ChoiceLines own, const std::string& polarity_reason,
                                      const RunResult& result) {
  if (!result.request.assign) own = {};
  const std::string minor = minor_isotopes_text(result.chemistry, result.isotope_limits);
  std::vector<std::string> lines;
  if (!own.sample.empty()) lines.push_back("sample: " + own.sample);
  if (!own.elements.empty())
    lines.push_back("elements: " + own.elements + (minor.empty() ? "" : "; also " + minor));
  if (!polarity_reason.empty())
    own.ions += fmt::format("{}{}, {}", own.ions.empty() ? "" : "; ", name_of(result.chemistry.polarity),
                            polarity_reason);
  if (!own.ions.empty()) lines.push_back("ions: " + own.ions);
  return lines;
}

}  // namespace

Warnings incidents_of(const Backend& backend) {
  Warnings warnings;
  for (std::string& incident : backend.take_incidents())
    warnings.push_back({WarningCode::kDeviceIncident, std::move(incident)});
  return warnings;
}

IdentifiedSample identify_sample(PickedSample picked, const Request& request, const SideFiles& side_files,
                                 const Backend& backend, StageClock& clock) {
  Identification found =
      identify(std::exchange(picked.segments, {}), request, picked.constraints, side_files.calibrants,
               backend, [&](std::string_view stage) { clock.begin(stage); });
  add_warnings(found.warnings, incidents_of(backend));
  return {std::move(picked), std::move(found)};
}

RunResult assign_sample(IdentifiedSample sample, const Request& request, const SideFiles& side_files,
                        const Backend& backend, StageClock& clock, const ConsensusList* consensus) {
  Identification& found = sample.identification;
  ChosenChemistry chosen =
      choose_chemistry(request, found.polarity(), found.first_pass, found.peaks, found.traits);
  if (consensus != nullptr) {
    // One sample may hold what the study as a whole does not show.
    const Composition own = chosen.chemistry.space.elements.max;
    chosen = consensus->chosen;
    Composition& most = chosen.chemistry.space.elements.max;
    std::ranges::transform(most, own, most.begin(), std::ranges::max);
  }
  RunResult result{.request = request,
                   .chemistry = chosen.chemistry,
                   .threads = tbb::this_task_arena::max_concurrency(),
                   .analyser = sample.picked.constraints.analyser,
                   .axis = found.axis,
                   .features = std::move(sample.picked.features),
                   .segments = std::move(sample.picked.reports),
                   .warnings = std::move(sample.picked.warnings),
                   .scan_run = std::move(sample.picked.scan_run),
                   .verdict = found.verdict,
                   .acquired = sample.picked.constraints.acquired};
  for (std::size_t s = 0; s < result.segments.size(); ++s) result.segments[s].placement = found.placements[s];
  add_warnings(result.warnings, found.warnings);
  add_warnings(result.warnings, chosen.warnings);
  result.peaks = within_mz_limits(calibrated(std::move(found.peaks), found.axis), request, result.warnings);
  if (!side_files.blanks.empty()) flag_blanks(side_files.blanks, result);
  std::vector<ConsensusAssignment> agreed;
  if (consensus != nullptr) agreed = join_study(*consensus, found, result);

  admit_ion_types(side_files, result.chemistry);
  if (request.assign && !result.peaks.empty() && result.verdict.is_convincing()) {
    clock.begin("assignment");
    assign(found, std::move(agreed), side_files, backend, result);
  }
  follow_the_user(side_files, result);
  summarise(result);
  result.choices = choice_lines(chosen.choices, found.verdict.polarity_reason, result);
  result.backend = backend.name();
  add_warnings(result.warnings, incidents_of(backend));
  result.times = clock.times();
  return result;
}

ConsensusList consensus_list_of(std::vector<Peak> merged, const Interpretation& anchor,
                                const Request& request, const Backend& backend) {
  const SideFiles side_files = read_side_files(request, {});
  Identification found =
      identify({{"the merged list", kLawOfLists, {}, 1, std::move(merged)}}, request, {anchor.polarity},
               side_files.calibrants, backend, [](std::string_view /*stage*/) {});
  // The list has been calibrated already, and so looks right even if its anchor is not.
  found.verdict.reweigh(std::min(found.verdict.best().weight, anchor.weight));
  ConsensusList consensus{
      .weight = found.verdict.best().weight,
      .chosen = choose_chemistry(request, found.polarity(), found.first_pass, found.peaks, found.traits)};
  RunResult list{.request = request,
                 .chemistry = consensus.chosen.chemistry,
                 .peaks = calibrated(std::move(found.peaks), found.axis),
                 .verdict = found.verdict};
  admit_ion_types(side_files, list.chemistry);
  if (request.assign && found.verdict.is_convincing()) assign(found, {}, side_files, backend, list);
  consensus.peaks = std::move(list.peaks);
  // If nothing fits, each sample is left to try on its own, and to say what is wrong.
  if (list.assigned.false_assignments) {
    consensus.assigned = std::move(list.assigned);
  } else if (request.assign) {
    consensus.chosen.warnings.push_back(
        {WarningCode::kStudyFitsNoChemistry,
         "the merged peaks of the study fit no chemistry, so each sample is assigned alone"});
  }
  return consensus;
}

}  // namespace icrx
