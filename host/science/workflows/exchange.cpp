#include "host/science/workflows/exchange.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <array>
#include <map>
#include <tuple>

namespace icrx {
namespace {

std::string times(int count) { return count == 1 ? "" : std::to_string(count); }

// In APPI(+), a primary amine exchanges two hydrogens, a secondary one one, and a tertiary one none. A
// pyridine exchanges none either, and forms no radical ion.
void infer_functional_group(const std::vector<std::string>& columns, ExchangeTable::Row& row) {
  const auto of = [&](const char* name) {
    const auto column = std::find(columns.begin(), columns.end(), name);
    return column == columns.end() ? 0 : row.abundances[static_cast<std::size_t>(column - columns.begin())];
  };
  const double radical = of("M+.");
  const double deuterated = of("[M+D]+");
  const std::array<std::pair<double, const char*>, 4> groups{
      {{of("[M-2H+2D]+.") + of("[M-2H+2D]+D+"), "primary amine"},
       {of("[M-H+D]+.") + of("[M-H+D]+D+"), "secondary amine"},
       {radical + std::min(radical, deuterated), "tertiary amine"},
       {deuterated - radical, "pyridine"}}};
  const auto [abundance, group] = *std::max_element(
      groups.begin(), groups.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  if (abundance <= 0) return;
  row.functional_group = group;
  std::vector<const char*> notes;
  if (deuterated > 0 && of("[M-H+D]+.") > 0) notes.push_back("[M+D]+ cannot be told from [M-H+D]+H+");
  if (of("[M-H+D]+D+") > 0 && of("[M-2H+2D]+.") > 0)
    notes.push_back("[M-H+D]+D+ cannot be told from [M-2H+2D]+H+");
  if (deuterated > 0 && radical > 0) notes.push_back("[M+D]+ comes from tertiary amines and pyridines alike");
  row.note = fmt::to_string(fmt::join(notes, "; "));
}

}  // namespace

std::string exchanged_ion_name(const IonType& ion, int deuterium) {
  const auto exchanged = [](int lost, int gained) {
    return fmt::format("[M-{}H+{}D]", times(lost), times(gained));
  };
  if (deuterium == 0) return ion.name;
  if (ion.name == "M+." || ion.name == "M-.") return exchanged(deuterium, deuterium) + ion.name.substr(1);
  if (ion.name == "[M+H]+")
    return deuterium == 1 ? "[M+D]+" : exchanged(deuterium - 1, deuterium - 1) + "+D+";
  if (ion.name == "[M-H]-") return exchanged(deuterium + 1, deuterium) + "-";
  return fmt::format("{} 2H{}", ion.name, deuterium);
}

ExchangeTable tabulate_exchange(std::span<const Peak> peaks, const Assignments& assignments,
                                const SearchSpace& space) {
  ExchangeTable table;
  const std::size_t ions = space.ions.size();
  const int most = std::max<int>(space.max_isotopes[kDeuterium], 3);
  for (int deuterium = 0; deuterium <= most; ++deuterium) {
    for (const IonType& ion : space.ions) table.columns.push_back(exchanged_ion_name(ion, deuterium));
  }
  table.totals.resize(table.columns.size());

  std::map<std::tuple<std::string, int, int>, ExchangeTable::Row> rows;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!assignments[i] || !assignments[i]->formula.is_monoisotopic() || peaks[i].is_in_blank()) continue;
    const Formula& formula = assignments[i]->formula;
    // A labelled standard is no product of exchange.
    if (formula.isotopes != IsotopeCounts{formula.isotopes[kDeuterium]} ||
        formula.isotopes[kDeuterium] > most)
      continue;
    ExchangeTable::Row& row = rows[{class_name(formula.neutral), formula.dbe, formula.neutral[kCarbon]}];
    if (row.abundances.empty())
      row = {formula.neutral, formula.dbe, std::vector<double>(table.columns.size())};
    const std::size_t column = formula.isotopes[kDeuterium] * ions + formula.ion_index();
    row.abundances[column] += peaks[i].observed_intensity();
    table.totals[column] += peaks[i].observed_intensity();
    row.most_deuterium = std::max<int>(row.most_deuterium, formula.isotopes[kDeuterium]);
  }
  for (auto& [key, row] : rows) {
    std::vector<int> runs(ions);
    for (std::size_t column = 0; column < row.abundances.size(); ++column) {
      int& run = runs[column % ions];
      run = row.abundances[column] > 0 ? run + 1 : 0;
      row.ladder = std::max(row.ladder, run);
    }
    if (row.neutral[kNitrogen] > 0) infer_functional_group(table.columns, row);
    table.rows.push_back(std::move(row));
  }
  return table;
}

}  // namespace icrx
