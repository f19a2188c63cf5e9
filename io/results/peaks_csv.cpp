#include "io/results/peaks_csv.hpp"

#include "host/science/chemistry/adduct_assignments.hpp"
#include "io/results/peak_columns.hpp"

namespace icrx {

void write_peaks_csv(File& file, const RunResult& result) {
  const std::vector<Column> columns = peak_columns(result);
  std::string header;
  for (const Column& column : columns) header.append(header.empty() ? "" : ",").append(column.name);
  file.write(header + "\n");
  write_csv_rows(file, result.peaks.size(), [&](std::size_t i, CsvRow& out) {
    const std::optional<Assignment>& assignment = result.assigned.assignments[i];
    const PeakRow row{result, i, result.peaks[i], assignment ? &*assignment : nullptr};
    for (const Column& column : columns) column.write(out, row);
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
    const Formula& formula = is_chosen ? chosen->formula : candidate.formula;
    row.word(hill_formula(formula.neutral));
    row.word(result.assigned.ions[formula.ion_index()].name);
    row.word(isotope_label(formula.isotopes));
    row.fixed(formula.theoretical_mz, 8);
    row.fixed(error_ppm(peak, formula), 4);
    row.word(class_name(formula.neutral));
    row.integer(formula.dbe);
    row.fixed(candidate.confidence, 4);
    for (const bool mark : {is_chosen, candidate.is_within_limits}) row.word(mark ? "true" : "false");
  });
}

}  // namespace icrx
