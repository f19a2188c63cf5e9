#include "io/results/peaks_csv.hpp"

#include "io/results/csv_writer.hpp"

namespace icrx {
namespace {

std::string flag_names(std::uint8_t flags) {
  std::string names;
  for (const auto& [flag, name] : {std::pair{kPickUp, "pick-up"},
                                   {kHarmonic, "harmonic"},
                                   {kWindowEdge, "window-edge"},
                                   {kExtrapolated, "extrapolated"}}) {
    if ((flags & flag) != 0) names.append(names.empty() ? "" : " ").append(name);
  }
  return names;
}

void add_assignment(CsvRow& row, const Peak& peak, const Assignment& assignment,
                    const std::vector<IonType>& ions) {
  const Formula& formula = assignment.formula;
  row.word(hill_formula(formula.neutral));
  row.word(ions[formula.ion].name);
  row.word(formula.isotopes());
  row.fixed(formula.theoretical_mz, 8);
  row.fixed(error_ppm(peak, formula), 4);
  row.word(class_name(formula.neutral));
  row.integer(formula.dbe);
  row.fixed(assignment.confidence, 4);
}

}  // namespace

void write_peaks_csv(File& file, const RunResult& result) {
  file.write(
      "mz,intensity,sn,resolving_power,formula,ion,isotopes,theoretical_mz,error_ppm,class,dbe,confidence,"
      "flags,segment,frequency_hz\n");
  write_csv_rows(file, result.peaks.size(), [&](std::size_t i, CsvRow& row) {
    const Peak& peak = result.peaks[i];
    row.fixed(peak.mz, 8);
    row.significant(peak.intensity, 7);
    row.fixed(peak.sn, 2);
    row.fixed(peak.resolving_power, 0);
    result.assignments[i] ? add_assignment(row, peak, *result.assignments[i], result.ions) : row.empty(8);
    row.word(flag_names(peak.flags));
    row.integer(peak.segment + 1);
    row.fixed(peak.frequency_hz, 5);
  });
}

void write_profile_csv(File& file, const RunResult& result) {
  file.write("mz,intensity,frequency_hz,segment\n");
  for (std::size_t s = 0; s < result.segments.size(); ++s) {
    const std::optional<TransientReport>& transient = result.segments[s].transient;
    if (!transient || !transient->profile) continue;
    const Profile& profile = *transient->profile;
    write_csv_rows(file, profile.heights.size(), [&](std::size_t i, CsvRow& row) {
      const std::size_t point = profile.heights.size() - 1 - i;
      const double hz = profile.axis.hz(static_cast<double>(point));
      row.fixed(transient->acquisition.law.mz(hz), 8);
      row.significant(profile.heights[point], 7);
      row.fixed(hz, 5);
      row.integer(static_cast<std::int64_t>(s + 1));
    });
  }
}

}  // namespace icrx
