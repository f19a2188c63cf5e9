#include "io/results/peaks_csv.hpp"

#include "host/base/text.hpp"
#include "host/science/chemistry/indices.hpp"
#include "host/science/chemistry/readings.hpp"
#include "io/results/csv_writer.hpp"
#include "kernels/formula_search.hpp"

namespace icrx {
namespace {

void add_flags(CsvRow& row, std::uint16_t flags) {
  if (flags == 0) return row.empty();
  std::string names;
  for (const auto& [flag, name] : {std::pair{kPickUp, "pick-up"},
                                   {kHarmonic, "harmonic"},
                                   {kSideband, "sideband"},
                                   {kWindowEdge, "window-edge"},
                                   {kExtrapolated, "extrapolated"},
                                   {kSideLobe, "side-lobe"},
                                   {kFlank, "flank"},
                                   {kFiltered, "filtered"},
                                   {kBlank, "blank"}}) {
    if ((flags & flag) != 0) names.append(names.empty() ? "" : " ").append(name);
  }
  row.word(names);
}

void add_identity(CsvRow& row, const Peak& peak, const Assignment& assignment,
                  const std::vector<IonType>& ions) {
  const Formula& formula = assignment.formula;
  row.word(hill_formula(formula.neutral));
  row.word(ions[formula.ion_index()].name);
  row.word(isotope_label(formula.isotopes));
  row.fixed(formula.theoretical_mz, 8);
  row.fixed(error_ppm(peak, formula), 4);
  row.word(class_name(formula.neutral));
  row.integer(formula.dbe);
  row.fixed(assignment.confidence, 4);
}

void add_descriptors(CsvRow& row, const Peak& peak, const Assignment& assignment) {
  const Composition& neutral = assignment.formula.neutral;
  row.integer(neutral[kCarbon]);
  for (const std::size_t element : {kHydrogen, kOxygen, kNitrogen})
    row.fixed(static_cast<double>(neutral[element]) / neutral[kCarbon], 4);
  row.fixed(aromaticity_index(neutral), 4);
  row.significant(assignment.own_share * peak.observed_intensity(), 7);
  assignment.formula.is_monoisotopic() ? row.significant(assignment.summed_intensity, 7) : row.empty();
}

// The usual six, and then any other that the search allows.
std::vector<std::size_t> counted_elements(const SearchSpace& space) {
  std::vector<std::size_t> elements{kCarbon, kHydrogen, kNitrogen, kOxygen, kSulfur, kPhosphorus};
  for (std::size_t e = 0; e < kElements.size(); ++e) {
    if (space.elements.max[e] > 0 && std::find(elements.begin(), elements.end(), e) == elements.end())
      elements.push_back(e);
  }
  return elements;
}

void add_composition(CsvRow& row, const std::optional<Assignment>& assignment,
                     const std::vector<std::size_t>& elements) {
  if (!assignment) return row.empty(4 + static_cast<int>(elements.size()));
  const Composition& neutral = assignment->formula.neutral;
  row.fixed(modified_aromaticity_index(neutral), 4);
  row.fixed(nominal_oxidation_state(neutral), 4);
  row.integer(assignment->formula.dbe - neutral[kOxygen]);
  row.word(kCompoundClasses[compound_class(neutral)]);
  for (const std::size_t element : elements) row.integer(neutral[element]);
}

void add_alternatives(CsvRow& row, const RunResult& result, std::size_t i) {
  if (result.assigned.alternatives.empty()) return row.empty(3);
  const Alternatives& others = result.assigned.alternatives[i];
  row.integer(others.candidates);
  if (others.runner_up < 0) return row.empty(2);
  row.word(
      describe(result.assigned.runners_up[static_cast<std::size_t>(others.runner_up)], result.assigned.ions));
  row.fixed(others.runner_up_confidence, 4);
}

std::string same_ion_text(const Formula& formula, const SearchSpace& space) {
  std::string text;
  for (const Formula& other : other_readings(formula, space))
    text.append(text.empty() ? "" : "; ").append(describe(other, space.ions));
  return text;
}

void add_feature(CsvRow& row, const RunResult& result, std::size_t i) {
  const std::int32_t number = result.peaks[i].feature;
  const MobilityFeature feature =
      number < 0 ? MobilityFeature{} : result.features[static_cast<std::size_t>(number)];
  const FeatureVerdict verdict = result.verdicts.empty() ? FeatureVerdict{} : result.verdicts[i];
  row.text(feature.id);
  for (const std::optional<double>& value : {feature.ccs_a2, feature.drift_ms, feature.q_score})
    row.optional(value, 7);
  row.word(result.verdicts.empty() ? "" : name_of(verdict.route));
  row.text(verdict.library_name);
  row.word(verdict.base_units);
  for (const bool mark : {verdict.is_isomer, verdict.is_outlier})
    row.word(result.verdicts.empty() ? "" : (mark ? "true" : "false"));
}

void add_elution(CsvRow& row, const ScanRun& run, const Peak& peak, std::size_t position) {
  const Feature& feature = run.features[static_cast<std::size_t>(peak.scan_feature)];
  row.integer(static_cast<std::int64_t>(position + 1));
  row.integer(static_cast<std::int64_t>(run.scans[feature.apex_scan].label.number));
  for (const std::optional<double>& minutes : {feature.apex_minutes, feature.width_minutes})
    row.fixed(minutes.value_or(NAN), 4);
  row.significant(feature.area, 7);
  row.integer(std::ssize(feature.trace));
}

}  // namespace

void write_peaks_csv(File& file, const RunResult& result) {
  std::string header =
      "mz,intensity,sn,resolving_power,formula,ion,isotopes,theoretical_mz,error_ppm,class,dbe,confidence,"
      "candidates,runner_up,"
      "runner_up_confidence,carbon_number,h_c,o_c,n_c,aromaticity_index,corrected_intensity,summed_intensity,"
      "flags,segment,"
      "frequency_hz,mass_remainder,kmd_ch2,kmd_h";
  std::vector<double> units_da{kCH2Da, kHydrogenDa};
  for (const std::string_view unit : split_words(result.request.kmd_units, ", ")) {
    const std::string column = ",kmd_" + lower_case(unit);
    if ((header + ",").find(column + ",") != std::string::npos) continue;
    header += column;
    units_da.push_back(parse_base_unit_da(unit));
  }
  const bool has_features = !result.features.empty() || !result.verdicts.empty();
  if (has_features)
    header += ",feature_id,ccs,drift_time,q_score,assigned_by,library_name,base_units,isomer,ccs_outlier";
  if (result.scan_run) header += ",feature,apex_scan,apex_minutes,width_minutes,area,scans";
  header += ",same_ion,ai_mod,nosc,dbe_o,compound_class";
  const std::vector<std::size_t> elements = counted_elements(result.chemistry.space);
  for (const std::size_t element : elements) header.append(",").append(kElements[element].symbol);
  file.write(header + "\n");

  write_csv_rows(file, result.peaks.size(), [&](std::size_t i, CsvRow& row) {
    const Peak& peak = result.peaks[i];
    const std::optional<Assignment>& assignment = result.assigned.assignments[i];
    row.fixed(peak.mz, 8);
    row.significant(peak.observed_intensity(), 7);
    (peak.flags & kNoIntensity) == 0 ? row.fixed(peak.sn, 2) : row.empty();
    (peak.flags & kNoWidth) == 0 ? row.fixed(peak.resolving_power, 0) : row.empty();
    assignment ? add_identity(row, peak, *assignment, result.chemistry.space.ions) : row.empty(8);
    add_alternatives(row, result, i);
    assignment ? add_descriptors(row, peak, *assignment) : row.empty(7);
    add_flags(row, peak.flags);
    row.integer(peak.segment + 1);
    peak.frequency_hz > 0 ? row.fixed(peak.frequency_hz, 5) : row.empty();
    row.fixed(mass_remainder(peak.mz, kCH2Da), 6);
    for (const double unit_da : units_da) row.fixed(kendrick_mass_defect(peak.mz, unit_da), 6);
    if (has_features) add_feature(row, result, i);
    if (result.scan_run) add_elution(row, *result.scan_run, peak, i);
    row.word(assignment ? same_ion_text(assignment->formula, result.chemistry.space) : "");
    add_composition(row, assignment, elements);
  });
}

void write_candidates_csv(File& file, const RunResult& result) {
  file.write(
      "mz,intensity,formula,ion,isotopes,theoretical_mz,error_ppm,class,dbe,confidence,assigned,within_"
      "limits\n");
  write_csv_rows(file, result.assigned.candidates.size(), [&](std::size_t n, CsvRow& row) {
    const WeighedCandidate& candidate = result.assigned.candidates[n];
    const Peak& peak = result.peaks[candidate.peak];
    const std::optional<Assignment>& chosen = result.assigned.assignments[candidate.peak];
    const bool is_chosen = chosen && is_same_ion(chosen->formula, candidate.formula, result.assigned.ions);
    row.fixed(peak.mz, 8);
    row.significant(peak.observed_intensity(), 7);
    add_identity(row, peak, {is_chosen ? chosen->formula : candidate.formula, candidate.confidence},
                 result.assigned.ions);
    for (const bool mark : {is_chosen, candidate.is_within_limits}) row.word(mark ? "true" : "false");
  });
}

}  // namespace icrx
