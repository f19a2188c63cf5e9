#include "io/results/side_tables.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include "io/results/csv_writer.hpp"

namespace icrx {

void write_distributions_csv(File& file, const std::vector<ClassDistribution>& classes) {
  std::string text = "class,by,value,formulas,percent\n";
  CsvRow row{text};
  for (const ClassDistribution& own : classes) {
    const auto add = [&](const char* by, const std::string& value, const Share& share) {
      for (const std::string_view word : std::initializer_list<std::string_view>{own.name, by, value})
        row.word(word);
      row.integer(static_cast<std::int64_t>(share.formulas));
      row.significant(share.percent, 6);
      row.end();
    };
    add("class", own.name, own.total);
    for (const auto& [ion, share] : own.by_ion) add("ion", ion, share);
    for (const auto& [dbe, share] : own.by_dbe) add("dbe", std::to_string(dbe), share);
    for (const auto& [carbon, share] : own.by_carbon) add("carbon_number", std::to_string(carbon), share);
  }
  file.write(text);
}

void write_exchange_csv(File& file, const ExchangeTable& table) {
  file.write(fmt::format("formula,class,dbe,{},most_deuterium,ladder,functional_group,note\n",
                         fmt::join(table.columns, ",")));
  write_csv_rows(file, table.rows.size(), [&](std::size_t i, CsvRow& row) {
    const ExchangeTable::Row& own = table.rows[i];
    row.word(hill_formula(own.neutral));
    row.word(class_name(own.neutral));
    row.integer(own.dbe);
    for (const double abundance : own.abundances) row.significant(abundance, 7);
    row.integer(own.most_deuterium);
    row.integer(own.ladder);
    row.word(own.functional_group);
    row.text(own.note);
  });
}

void write_scans_csv(File& file, const std::vector<SegmentReport>& segments) {
  std::string text = "segment,file,scan,ion_signal,shift_hz,status\n";
  CsvRow row{text};
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const SegmentReport& segment = segments[s];
    if (!segment.transient || segment.transient->cell.scans.empty()) continue;
    auto scan = segment.transient->cell.scans.begin();
    for (std::size_t f = 0; f < segment.files.size(); ++f) {
      for (std::size_t n = 1; n <= segment.scan_spans[f].count; ++n, ++scan) {
        row.integer(static_cast<std::int64_t>(s + 1));
        row.text(segment.files[f]);
        row.integer(static_cast<std::int64_t>(segment.scan_spans[f].first + n));
        row.fixed(scan->signal, 4);
        scan->use == ScanUse::kUsed ? row.fixed(scan->shift_hz, 4) : row.empty();
        row.word(name_of(scan->use));
        row.end();
      }
    }
  }
  file.write(text);
}

void write_drift_csv(File& file, const std::vector<SegmentReport>& segments) {
  std::string text = "segment,seconds,phase_turns\n";
  CsvRow row{text};
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const std::optional<TransientReport>& transient = segments[s].transient;
    for (std::size_t k = 0; transient && k < transient->cell.drift_turns.size(); ++k) {
      row.integer(static_cast<std::int64_t>(s + 1));
      row.fixed(transient->acquisition.duration_s() * static_cast<double>(k) /
                    static_cast<double>(transient->cell.drift_turns.size() - 1),
                6);
      row.fixed(transient->cell.drift_turns[k], 5);
      row.end();
    }
  }
  file.write(text);
}

void write_suspects_csv(File& file, const RunResult& result) {
  constexpr std::array kStatuses{"found", "other formula", "unassigned", "not found", "out of range"};
  const SearchSpace& space = result.chemistry.space;
  const Assignments& assignments = result.assigned.assignments;
  const std::vector<SuspectFinding> findings = findings_on(result.suspects, result.peaks, space, assignments);
  file.write("name,formula,ion,theoretical_mz,status,detection_limit,mz,intensity,assigned_to,confidence\n");
  write_csv_rows(file, findings.size(), [&](std::size_t n, CsvRow& row) {
    const SuspectFinding& own = findings[n];
    row.text(result.suspects[own.suspect].name);
    row.word(hill_formula(own.formula.neutral));
    row.word(space.ions[own.formula.ion_index()].name);
    row.fixed(own.formula.theoretical_mz, 8);
    row.word(kStatuses.at(static_cast<std::size_t>(own.status)));
    row.optional(own.detection_limit, 4);
    if (!own.peak) return row.empty(4);
    row.fixed(result.peaks[*own.peak].mz, 8);
    row.significant(result.peaks[*own.peak].observed_intensity(), 7);
    const std::optional<Assignment>& held = assignments[*own.peak];
    row.word(held ? describe(held->formula, space.ions) : "");
    row.fixed(held ? held->confidence : NAN, 4);
  });
}

}  // namespace icrx
