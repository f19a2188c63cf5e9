#include "io/results/summary_json.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/base/version.hpp"
#include "host/science/settings/presets.hpp"
#include "host/science/settings/run_options.hpp"
#include "io/location.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

Json range_json(const MzRange& range) { return Json::array({range.low, range.high}); }

Json figures_json(const FiguresOfMerit& figures) {
  return {{"peaks", figures.peaks},
          {"artefacts", figures.artefacts},
          {"blank_peaks", figures.blank_peaks},
          {"mz_range", figures.mz_range ? range_json(*figures.mz_range) : Json{}},
          {"mean_resolving_power", or_null(figures.mean_resolving_power)},
          {"resolving_power_at_400", or_null(figures.resolving_power_at_400)},
          {"assigned", figures.assigned},
          {"monoisotopic_assigned", figures.monoisotopic_assigned},
          {"percent_assigned", or_null(figures.percent_assigned)},
          {"rms_error_ppm", or_null(figures.rms_error_ppm)},
          {"mean_molecular_weight_da", or_null(figures.mean_molecular_weight_da)},
          {"assigned_within_1_ppb", figures.within_1_ppb},
          {"assigned_within_20_ppb", figures.within_20_ppb},
          {"assigned_within_50_ppb", figures.within_50_ppb},
          {"max_assigned_per_da", figures.max_assigned_per_da}};
}

// What tells, over many samples, how the instrument is doing.
Json instrument_json(const RunResult& result) {
  constexpr std::size_t kEnoughPeaks = 2000;
  std::vector<double> noise;
  for (std::size_t i = 0; i < result.peaks.size(); i += 1 + result.peaks.size() / kEnoughPeaks) {
    if (const Peak& peak = result.peaks[i]; (peak.flags & kNoIntensity) == 0)
      noise.push_back(peak.intensity / peak.sn);
  }
  std::vector<double> errors_ppm;
  for (const MassAxis::Segment& segment : result.axis.segments) {
    if (segment.calibration && segment.calibration->calibrants > 0)
      errors_ppm.push_back(segment.calibration->error_ppm);
  }
  return {{"noise_level", noise.empty() ? Json{} : Json(median(noise))},
          {"calibration_error_ppm", errors_ppm.empty() ? Json{} : Json(median(errors_ppm))}};
}

Json phasing_json(const TransientReport& transient) {
  const Phasing& phasing = transient.phasing;
  if (!phasing.function)
    return {{"source", "none"}, {"reason", phasing.failure.empty() ? "not asked for" : phasing.failure}};
  return {{"source", transient.phase_is_borrowed ? "neighbour" : "own"},
          {"peaks", phasing.reference_peaks},
          {"coherence", phasing.coherence},
          {"scatter_degrees", 360 * phasing.scatter_turns},
          {"centre_hz", phasing.function->centre_hz},
          {"offset_turns", wrap_turns(phasing.function->offset_turns)},
          {"delay_s", phasing.function->delay_s},
          {"curvature_s2", phasing.function->curvature_s2},
          {"cubic_s3", phasing.function->cubic_s3}};
}

Json segment_json(const SegmentReport& segment, const SegmentCalibration& calibration) {
  const std::vector<MzRange>& kept = segment.placement.kept;
  Json json{{"files", segment.files},
            {"peaks", segment.peaks},
            {"role", name_of(segment.placement.role)},
            {"kept_mz", range_json(kept.empty() ? MzRange{} : MzRange{kept.front().low, kept.back().high})}};
  if (const auto& transient = segment.transient) {
    json.update({{"points", transient->acquisition.points},
                 {"duration_s", transient->acquisition.duration_s()},
                 {"scans", transient->scans},
                 {"scans_left_out", transient->cell.scans_left_out()},
                 {"clipped_share", transient->cell.clipped_share},
                 {"dead_samples", transient->cell.dead_samples},
                 {"drift_removed", !transient->cell.drift_turns.empty()},
                 {"decimation", transient->decimation},
                 {"decay_per_transient", transient->decay.steady + transient->decay.bell},
                 {"bell_decay_per_transient", transient->decay.bell},
                 {"mode", transient->mode == SpectrumMode::kAbsorption ? "absorption" : "magnitude"},
                 {"phasing", phasing_json(*transient)}});
  }
  if (!segment.transient) json["sn_is_estimated"] = segment.sn_is_estimated;
  if (!segment.earlier_json.empty()) json = Json::parse(segment.earlier_json);
  json["calibration"] = {{"calibrants", calibration.calibrants},
                         {"error_before_ppm", calibration.error_ppm},
                         {"abundance_ppm", calibration.curve.abundance_ppm()},
                         {"rms_after_ppm", or_null(segment.rms_ppm ? segment.rms_ppm : calibration.rms_ppm)}};
  if (const auto& transmission = segment.placement.transmission) {
    if (segment.placement.role != SegmentRole::kFiller)
      json["window_mz"] = range_json(transmission->half_height);
    json["gain"] = transmission->gain;
  }
  return json;
}

Json false_assignments_json(const std::optional<FalseAssignments>& estimate) {
  if (!estimate) return nullptr;
  return {{"by_chance", estimate->by_chance},
          {"by_ambiguity", estimate->by_ambiguity},
          {"decoys", estimate->decoys},
          {"decoys_assigned", estimate->decoys_assigned}};
}

// The one that was used, and its best rival on another m/z axis, however unlikely. Others only if they
// matter.
Json interpretations_json(const Verdict& verdict) {
  constexpr double kLeastWeight = 1e-3;
  Json list = Json::array();
  bool has_other_axis = false;
  for (const Interpretation& own : verdict.ranked) {
    if (!list.empty() && own.weight < kLeastWeight && (has_other_axis || own.axis == 0)) continue;
    has_other_axis = has_other_axis || own.axis > 0;
    list.push_back({{"polarity", name_of(own.polarity)},
                    {"weight", own.weight},
                    {"mz", values_of(own.errors, std::mem_fn(&AxisError::mz))},
                    {"error_ppm", values_of(own.errors, std::mem_fn(&AxisError::ppm))}});
  }
  return list;
}

Json chemistry_json(const RunResult& result) {
  const ChemistrySettings chemistry = result.repeating_request().chemistry;
  return {{"preset", name_of(result.chemistry.preset)},
          {"elements", or_null(chemistry.elements)},
          {"ions", or_null(chemistry.ions)},
          {"isotopes", or_null(chemistry.isotopes)},
          {"max_dbe", or_null(chemistry.max_dbe)},
          {"choice", fmt::to_string(fmt::join(result.choices, "\n"))}};
}

Json classes_json(const std::vector<ClassDistribution>& classes) {
  Json list = Json::array();
  for (const ClassDistribution& own : classes) {
    const auto& fit = own.dbe_fit;
    list.push_back(
        {{"class", own.name},
         {"formulas", own.total.formulas},
         {"percent", own.total.percent},
         {"dbe_fit", fit ? Json{{"mu", fit->mu}, {"sigma", fit->sigma}, {"a", fit->area}} : Json{}}});
  }
  return list;
}

Json composition_json(const MeanComposition& composition) {
  Json json;
  for (std::size_t n = 0; n < MeanComposition::kQuantities.size(); ++n)
    json["means"][std::string{MeanComposition::kQuantities[n]}] = or_null(composition.mean(n));
  for (std::size_t n = 0; n < kCompoundClasses.size(); ++n)
    json["compound_class_percent"][std::string{kCompoundClasses[n]}] = or_null(composition.percent(n));
  return json;
}

Json exchange_json(const ExchangeTable& table) {
  Json totals = Json::object();
  for (std::size_t column = 0; column < table.columns.size(); ++column)
    totals[table.columns[column]] = table.totals[column];
  std::map<std::string, int> groups;
  for (const ExchangeTable::Row& row : table.rows) {
    if (!row.functional_group.empty()) ++groups[row.functional_group];
  }
  const auto ladders = std::count_if(table.rows.begin(), table.rows.end(),
                                     [](const ExchangeTable::Row& row) { return row.ladder >= 3; });
  return {{"molecules", table.rows.size()},
          {"ladders", ladders},
          {"abundance_by_ion", totals},
          {"functional_groups", groups}};
}

Json suspects_json(const RunResult& result) {
  std::vector<bool> is_found(result.suspects.size());
  std::vector<std::optional<double>> limits(is_found.size());
  for (const SuspectFinding& own :
       findings_on(result.suspects, result.peaks, result.chemistry.space, result.assigned.assignments)) {
    if (own.status == SuspectFinding::Status::kFound) is_found[own.suspect] = true;
    if (!limits[own.suspect]) limits[own.suspect] = own.detection_limit;
  }
  constexpr std::size_t kMostNamed = 1000;  // known_ions.csv has all
  Json missing = Json::array();
  for (std::size_t n = 0; n < is_found.size() && missing.size() < kMostNamed; ++n) {
    if (!is_found[n])
      missing.push_back({{"name", result.suspects[n].name},
                         {"formula", hill_formula(result.suspects[n].molecule)},
                         {"detection_limit", or_null(limits[n])}});
  }
  return {{"suspects", is_found.size()},
          {"found", std::count(is_found.begin(), is_found.end(), true)},
          {"not_found", missing}};
}

Json mobility_json(const std::vector<FeatureVerdict>& verdicts) {
  std::map<std::string, int> counts{{"anchor", 0}, {"series", 0}, {"shift", 0}, {"none", 0}};
  for (const FeatureVerdict& verdict : verdicts) {
    ++counts[name_of(verdict.route)];
    counts["isomers"] += verdict.is_isomer ? 1 : 0;
    counts["ccs_outliers"] += verdict.is_outlier ? 1 : 0;
  }
  return counts;
}

}  // namespace

Json summary_json(const RunResult& result) {
  Json seconds = Json::object();
  double total_s = 0;
  for (const StageTime& time : result.times) {
    seconds[time.stage] = time.seconds;
    total_s += time.seconds;
  }
  seconds["total"] = total_s;
  Json segments = Json::array();
  for (std::size_t s = 0; s < result.segments.size(); ++s)
    segments.push_back(
        segment_json(result.segments[s], result.axis.segments[s].calibration.value_or(SegmentCalibration{})));
  const std::optional<FalseAssignments>& wrong = result.assigned.false_assignments;
  Json summary{{"program", "icrx"},
               {"version", version()},
               {"format_version", kResultFormatVersion},
               {"backend", result.backend},
               {"threads", result.threads},
               {"polarity", name_of(result.chemistry.polarity)},
               {"polarity_is_settled", result.verdict.polarity_certainty != Certainty::kOpen},
               {"interpretations", interpretations_json(result.verdict)},
               {"none_of_these", result.verdict.none_of_these()},
               {"chemistry", chemistry_json(result)},
               {"figures", figures_json(result.figures)},
               {"estimated_wrong_share", wrong ? Json(wrong->share()) : Json{}},
               {"false_assignments", false_assignments_json(wrong)},
               {"warnings", texts_of(result.warnings)},
               {"seconds", seconds},
               {"classes", classes_json(result.classes)},
               {"composition", composition_json(result.composition)},
               {"segments", segments}};
  if (result.analyser) summary["analyser"] = choice_name(analyser_choices(), *result.analyser);
  if (result.acquired) summary["acquired"] = iso_8601(*result.acquired);
  summary["figures"].update(instrument_json(result));
  if (result.request.read.sample) summary["sample"] = *result.request.read.sample;
  if (const std::optional<JointReport>& joint = result.joint) {
    summary["joint"] = {{"samples", joint->samples},
                        {"shared_peaks", joint->shared_peaks},
                        {"offset_ppm", or_null(joint->offset_ppm)}};
  }
  if (!result.suspects.empty()) summary["known"] = suspects_json(result);
  if (result.exchange) summary["exchange"] = exchange_json(*result.exchange);
  if (!result.verdicts.empty()) summary["mobility"] = mobility_json(result.verdicts);
  if (!result.fingerprint.empty()) summary["fingerprint"] = result.fingerprint;
  if (const std::optional<ScanRun>& run = result.scan_run) {
    summary["per_scan"] = {{"kind", run->is_image ? "image" : "chromatogram"},
                           {"scans", run->scans.size()},
                           {"features", result.peaks.size()},
                           {"peaks_left_out", run->peaks_left_out}};
  }
  return summary;
}

Json read_summary(const fs::path& folder) {
  const fs::path path = folder / "summary.json";
  if (!fs::exists(path))
    throw InputError(folder.string(), "is no complete result: it has no summary.json",
                     "give a folder that `icrx run` wrote");
  Json summary = Json::parse(to_plain_utf8(read_whole({path}, kMaxParameterFileBytes)), nullptr, false);
  if (!summary.is_object() || summary["program"] != "icrx")
    throw InputError(path.string(), "is damaged, or not from icrx", "run that sample again");
  if (summary["format_version"] != kResultFormatVersion)
    throw InputError(path.string(), "was written by a newer icrx", "use that one");
  return summary;
}

}  // namespace icrx
