#include "host/drivers/pipeline/analysis.hpp"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <fmt/ranges.h>
#include "host/base/limits.hpp"
#include "host/science/assignment/assign.hpp"
#include "host/science/lists/listed_scan.hpp"
#include "host/science/scans/feature_rows.hpp"
#include "host/science/settings/presets.hpp"
#include "host/science/survey/chosen_chemistry.hpp"
#include "io/lists/calibrant_list.hpp"
#include "io/lists/ccs_library.hpp"
#include "io/location.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr double kWorryingFalseDiscoveryRate = 0.1;

// Comes after calibration and stitching, so that the limits do not change the peaks inside them.
void apply_mz_limits(RunResult& result) {
  const MzRange limits{result.settings.mz_min.value_or(0), result.settings.mz_max.value_or(INFINITY)};
  std::erase_if(result.peaks, [&](const Peak& peak) { return !limits.contains(peak.mz); });
  if (result.peaks.empty())
    result.warnings.push_back({WarningCode::kNoPeakInRange, "no peak lies between --mz-min and --mz-max"});
}

// Those of the stated polarity or, without one, of each that the list has.
std::map<Polarity, std::vector<double>> read_calibrants(const std::string& file,
                                                        std::optional<Polarity> stated) {
  const std::string text = read_whole({file}, kMaxParameterFileBytes);
  std::map<Polarity, std::vector<double>> lists;
  for (const Polarity polarity : {Polarity::kPositive, Polarity::kNegative}) {
    std::vector<double> known_mz = parse_calibrant_list(text, file, polarity);
    if (!known_mz.empty() && polarity == stated.value_or(polarity)) lists[polarity] = std::move(known_mz);
  }
  if (lists.empty())
    throw InputError(file, fmt::format("lists no {} calibrant", stated ? name_of(*stated) : "usable"),
                     "check the list and --polarity");
  return lists;
}

std::map<std::size_t, Anchor> anchor_features(const std::vector<CcsEntry>& library, RunResult& result) {
  const MobilitySettings& mobility = result.settings.mobility;
  if (result.features.empty())
    result.warnings.push_back(
        {WarningCode::kNoCcsColumn, "the input has no CCS column, so it gets neither anchors nor isomers"});
  filter_features(result.peaks, result.features, mobility.min_abundance.value(),
                  mobility.min_q_score.value());
  std::map<std::size_t, Anchor> anchors =
      find_anchors(result.peaks, result.features, library, result.space.ions);
  if (!library.empty() && anchors.empty())
    result.warnings.push_back(
        {WarningCode::kNoAnchor,
         mobility.ccs_library.value() + ": no feature matches it, so there are no anchors"});
  return anchors;
}

// The calibrants were chosen for fitting well, so only the assigned peaks show the error that a user gets.
void measure_errors_by_segment(RunResult& result) {
  // The count and the sum of squares, by segment.
  using Sums = std::vector<std::pair<double, double>>;
  const std::vector<Sums> parts =
      parts_in_parallel<Sums>(result.peaks.size(), [&](Sums& sums, std::size_t i) {
        sums.resize(result.segments.size());
        const std::optional<Assignment>& own = result.assigned.assignments[i];
        if (!own) return;
        auto& [count, squares] = sums[static_cast<std::size_t>(result.peaks[i].segment)];
        count += 1;
        squares += square(error_ppm(result.peaks[i], own->formula));
      });
  for (std::size_t s = 0; s < result.segments.size(); ++s) {
    double count = 0;
    double squares = 0;
    for (const Sums& sums : parts) {
      count += sums[s].first;
      squares += sums[s].second;
    }
    if (count > 0) result.segments[s].calibration.rms_ppm = std::sqrt(squares / count);
  }
}

IsotopeCounts most_isotopes_in(const Assignments& assignments) {
  IsotopeCounts most{};
  for (const std::optional<Assignment>& own : assignments) {
    for (std::size_t i = 0; own && own->formula.is_isotopologue && i < most.size(); ++i)
      most[i] = std::max(most[i], own->formula.isotopes[i]);
  }
  return most;
}

std::string choice_text(const Examination& examination, const std::string& chemistry,
                        const std::string& minor_isotopes) {
  std::vector<std::string> parts;
  if (!examination.polarity_reason.empty())
    parts.push_back(fmt::format("{} ions, {}", name_of(examination.polarity), examination.polarity_reason));
  if (!chemistry.empty()) parts.push_back(chemistry);
  if (!parts.empty() && !minor_isotopes.empty())
    parts.push_back("the minor isotopes " + minor_isotopes + ", which the S/N shows");
  return parts.empty() ? "" : fmt::format("chose {}", fmt::join(parts, "; and "));
}

// Aligns the sample with its study, and returns the peaks that it shares.
std::vector<SettledPeak> join_study(const Catalogue& catalogue, ExaminedSample& sample, bool moves_peaks) {
  RunResult& result = sample.result;
  CatalogueMatch match = match_to_catalogue(sample.peaks_with_learned_errors(),
                                            sample.examination.traits.is_calibrated, catalogue);
  JointReport& report = result.joint.emplace(JointReport{catalogue.samples, match.shared.size()});
  if (match.offset) {
    report.offset_ppm =
        median(values_of(match.offset->knots, [](const MassOffset::Knot& knot) { return knot.ppm; }));
    for (Peak& peak : result.peaks) peak.mz = moves_peaks ? match.offset->removed_from(peak.mz) : peak.mz;
    remove_warnings(result.warnings, WarningCode::kNotRecalibrated);
  } else if (match.shared.empty()) {
    result.warnings.push_back(
        {WarningCode::kNotAligned,
         "it shares too few peaks with the other samples to be aligned, and is assigned alone"});
  }
  result.warnings.insert(result.warnings.end(), catalogue.warnings.begin(), catalogue.warnings.end());
  return std::move(match.shared);
}

}  // namespace

std::vector<Peak> ExaminedSample::peaks_with_learned_errors() const {
  std::vector<Peak> peaks = result.peaks;
  const std::vector<NominalError> errors = nominal_errors(peaks, examination.accuracy);
  for (std::size_t i = 0; i < peaks.size(); ++i)
    peaks[i].sigma_ppm = errors[i].sigma_ppm(examination.survey.learned.spreads);
  return peaks;
}

Analysis::Analysis(Settings settings, std::optional<Polarity> recorded_polarity,
                   std::span<const Blank> blanks)
    : settings_(std::move(settings)),
      stated_polarity_(stated_polarity(settings_, recorded_polarity, warnings_)),
      blanks_(blanks) {
  if (stated_polarity_) check_blank_polarity(blanks_, *stated_polarity_, settings_.input_name());
  Settings trial = settings_;
  trial.polarity = stated_polarity_.value_or(usual_polarity(settings_.preset));
  if (settings_.assign) check_search_space(search_space_of(resolve_preset(trial)));
  if (settings_.calibrants) calibrants_mz_ = read_calibrants(*settings_.calibrants, stated_polarity_);
  if (const auto& file = settings_.mobility.ccs_library)
    library_ = parse_ccs_library(read_whole({*file}, kMaxParameterFileBytes), *file);
}

void Analysis::assign(Examination examination, std::vector<SettledPeak> settled, const Backend& backend,
                      RunResult& result) const {
  const Settings& settings = result.settings;
  const ChemistrySettings& chemistry = settings.chemistry;
  check_search_space(result.space);
  AssignmentRequest request{chemistry.method,
                            chemistry.tolerance_ppm,
                            chemistry.subtract_overlap.value(),
                            !result.features.empty(),
                            settings.exports.contains(Export::kCandidates),
                            examination.survey.families,
                            {.prior = prior_for(settings, result.space, examination.survey),
                             .accuracy = examination.accuracy,
                             .is_deisotoped = is_deisotoped(settings_),
                             .start = std::move(examination.survey.learned)}};
  const bool is_mobility = settings.preset == Preset::kMobility;
  const auto anchors = is_mobility ? anchor_features(library_, result) : std::map<std::size_t, Anchor>{};
  for (const auto& [peak, anchor] : anchors) {
    if (anchor.formula) request.model.known_mz[peak] = anchor.formula->theoretical_mz;
  }
  for (const SettledPeak& own : settled) {
    if (own.assignment && own.assignment->formula.is_monoisotopic())
      request.model.known_mz[own.peak] = own.assignment->formula.theoretical_mz;
  }
  request.settled = std::move(settled);
  result.assigned = assign_formulas(result.peaks, result.space, std::move(request), backend, result.warnings);
  if (!blanks_.empty()) flag_blank_isotopologues(result.peaks, result.space, result.assigned.assignments);
  if (is_mobility) {
    result.verdicts = judge_features(result.peaks, result.features, anchors, result.space.ions,
                                     result.assigned.assignments);
    // A formula from the library leaves nothing for the model's own.
    for (const auto& [peak, anchor] : anchors) {
      float& rival = result.assigned.alternatives[peak].runner_up_confidence;
      if (const std::optional<Assignment>& own = result.assigned.assignments[peak])
        rival = std::min(rival, 1 - own->confidence);
    }
  }
  if (settings.preset == Preset::kHdx)
    result.exchange = tabulate_exchange(result.peaks, result.assigned.assignments, result.space);
  measure_errors_by_segment(result);

  const std::optional<FalseAssignments>& wrong = result.assigned.false_assignments;
  if (!wrong && !has_warning(result.warnings, WarningCode::kFitsNoChemistry) &&
      !has_warning(result.warnings, WarningCode::kIonsBeyondLimits)) {
    result.warnings.push_back(
        {WarningCode::kNoFormulaInLimits,
         "no peak fits a formula within the element limits; check --elements, --ions and --polarity"});
  } else if (wrong && wrong->share() > kWorryingFalseDiscoveryRate) {
    result.warnings.push_back(
        {WarningCode::kManyWrongFormulas,
         fmt::format("an estimated {:.0f}% of the formulas are wrong; filter by the confidence column, or "
                     "narrow --elements",
                     100 * wrong->share())});
  }
}

ExaminedSample Analysis::examine(PickedSample picked, const Backend& backend, StageClock& clock) const {
  RunResult result{.threads = tbb::this_task_arena::max_concurrency(),
                   .features = std::move(picked.features),
                   .segments = std::move(picked.reports),
                   .warnings = std::move(picked.warnings),
                   .scan_run = std::move(picked.scan_run)};
  result.warnings.insert(result.warnings.end(), warnings_.begin(), warnings_.end());
  Examination examination = icrx::examine(
      std::move(picked.segments), {settings_, stated_polarity_, picked.doubtful_polarity, calibrants_mz_},
      backend, clock, result);
  return {std::move(result), std::move(examination)};
}

ChosenChemistry Analysis::choose(const ExaminedSample& sample, Warnings& warnings) const {
  Settings asked = settings_;
  asked.polarity = sample.examination.polarity;
  return choose_chemistry(asked, sample.examination.survey, sample.result.peaks, sample.examination.traits,
                          warnings);
}

void Analysis::flag_blanks(const Examination& examination, RunResult& result) const {
  if (blanks_.empty()) return;
  if (result.polarity_certainty != Certainty::kOpen)
    check_blank_polarity(blanks_, examination.polarity, settings_.input_name());
  flag_blank_peaks(result.peaks, blanks_, settings_.blanks.ratio.value_or(kUsualBlankRatio));
  const auto explained =
      std::count_if(result.peaks.begin(), result.peaks.end(), std::mem_fn(&Peak::is_in_blank));
  if (2 * explained > std::ssize(result.peaks)) {
    result.warnings.push_back({WarningCode::kBlanksExplainMost,
                               fmt::format("the blanks explain {}% of the peaks; check that they are blanks",
                                           100 * explained / std::ssize(result.peaks))});
  }
}

Catalogue Analysis::catalogue_of(std::vector<Peak> merged, const Backend& backend) const {
  Progress silent;
  StageClock clock{silent};
  ExaminedSample list =
      examine({{{"the merged list", kLawOfLists, {}, 1, std::move(merged)}}, {{}}}, backend, clock);
  Catalogue catalogue;
  catalogue.chemistry = choose(list, catalogue.warnings);
  RunResult& result = list.result;
  result.settings = catalogue.chemistry.settings;
  result.settings.exports.clear();
  result.space = search_space_of(result.settings);
  if (settings_.assign) assign(std::move(list.examination), {}, backend, result);
  catalogue.peaks = std::move(result.peaks);
  // If nothing fits, each sample is left to try on its own, and to say what is wrong.
  if (result.assigned.false_assignments) {
    catalogue.assigned = std::move(result.assigned);
  } else if (settings_.assign) {
    catalogue.warnings.push_back(
        {WarningCode::kStudyFitsNoChemistry,
         "the merged peaks of the study fit no chemistry, so each sample is assigned alone"});
  }
  return catalogue;
}

RunResult Analysis::conclude(ExaminedSample sample, const Backend& backend, StageClock& clock,
                             const Catalogue* catalogue) const {
  RunResult& result = sample.result;
  const Examination& examination = sample.examination;
  const ChosenChemistry chosen =
      catalogue != nullptr ? catalogue->chemistry : choose(sample, result.warnings);
  result.settings = settings_;
  result.settings.preset = chosen.settings.preset;
  result.settings.polarity = chosen.settings.polarity;
  result.settings.chemistry = chosen.settings.chemistry;
  result.settings.mobility = chosen.settings.mobility;
  result.space = search_space_of(result.settings);
  apply_mz_limits(result);
  flag_blanks(examination, result);
  std::vector<SettledPeak> settled;
  if (catalogue != nullptr) settled = join_study(*catalogue, sample, settings_.recalibrate);

  if (settings_.assign && !result.peaks.empty() && !examination.polarity_is_refuted) {
    clock.begin("assignment");
    assign(examination, std::move(settled), backend, result);
  }
  result.assigned.assignments.resize(result.peaks.size());
  if (result.scan_run) expand_to_features(*result.scan_run, result.peaks, result.assigned);
  IsotopeCounts most_isotopes{};
  run_side_by_side({[&] { most_isotopes = most_isotopes_in(result.assigned.assignments); },
                    [&] { result.figures = figures_of_merit(result.peaks, result.assigned.assignments); },
                    [&] { result.composition = mean_composition(result.peaks, result.assigned.assignments); },
                    [&] {
                      result.classes =
                          class_distributions(result.peaks, result.assigned.assignments, result.space.ions);
                    }});
  const std::string minor_isotopes = settle_isotopes(result.settings, most_isotopes);
  result.choice = choice_text(examination, settings_.assign ? chosen.reason : "", minor_isotopes);
  result.backend = backend.name();
  for (std::string& incident : backend.take_incidents())
    result.warnings.push_back({WarningCode::kDeviceIncident, std::move(incident)});
  result.times = clock.times();
  return std::move(result);
}

}  // namespace icrx
