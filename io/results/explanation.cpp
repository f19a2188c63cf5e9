#include "io/results/explanation.hpp"

#include <fmt/format.h>

#include "host/science/chemistry/isotope_pattern.hpp"
#include "io/results/evidence_file.hpp"
#include "io/results/stored_table.hpp"
#include "io/results/summary_json.hpp"

namespace icrx {
namespace {

struct ExplainedRow {
  double mz, intensity, sn, confidence, runner_up_confidence, resolving_power;
  std::string formula, ion, isotopes, heteroatom_class, dbe, runner_up, flags;
};

std::vector<ExplainedRow> rows_to_explain(const fs::path& folder) {
  StoredTable table{folder / "peaks.csv"};
  std::vector<std::size_t> at;
  for (const char* name : {"mz", "intensity", "sn", "confidence", "runner_up_confidence", "formula", "ion",
                           "isotopes", "class", "dbe", "runner_up", "flags", "resolving_power"})
    at.push_back(at.size() < 2 ? table.column(name) : table.column_if_any(name));
  std::vector<ExplainedRow> rows;
  while (table.next()) {
    if (table.text(at[0]).empty()) continue;
    rows.push_back({table.number(at[0]), table.number(at[1]), table.number_or(at[2], 0),
                    table.number_or(at[3], 0), table.number_or(at[4], 0), table.number_or(at[12], 1),
                    table.string(at[5]), table.string(at[6]), table.string(at[7]), table.string(at[8]),
                    table.string(at[9]), table.string(at[10]), table.string(at[11])});
  }
  return rows;
}

// From a text like "C29H41N [M+H]+ 13C1".
Json candidate_json(std::string_view description, double probability, const Reasons& reasons, double mz) {
  const std::vector<std::string_view> words = split_words(description, " ");
  if (words.size() < 2) throw UsageError(fmt::format("'{}' is no ion", description));
  const std::string_view isotopes =
      words.size() > 2
          ? trimmed(description.substr(static_cast<std::size_t>(words[2].data() - description.data())))
          : "";
  IsotopeCounts counts{};
  parse_isotope_counts(isotopes, counts);
  const double exact_mz =
      make_formula(parse_composition(words[0]), parse_ions(words[1]), 0, counts).theoretical_mz;
  Json evidence = Json::object();
  for (std::size_t n = 0; n < Reasons::kNames.size() && reasons.is_known(); ++n)
    evidence[std::string{Reasons::kNames[n]}] = reasons.steps[n] / double{Reasons::kStepsPerLog};
  return {{"formula", words[0]},
          {"ion", words[1]},
          {"isotopes", isotopes},
          {"probability", probability},
          {"assigned", false},
          {"theoretical_mz", exact_mz},
          {"error_ppm", ppm_above(mz, exact_mz)},
          {"evidence", evidence}};
}

Json pattern_json(const std::vector<ExplainedRow>& rows, const ExplainedRow& own, const Json& candidate) {
  constexpr double kLeastRatio = 0.003;
  constexpr double kReachPpm = 2;
  const std::vector<IonType> type = parse_ions(candidate["ion"].get<std::string>());
  const Composition atoms = type[0].atoms_of(parse_composition(candidate["formula"].get<std::string>()));
  IsotopeCounts counts{};
  parse_isotope_counts(candidate["isotopes"].get<std::string>(), counts);
  counts[kDeuterium] = 0;
  double own_ratio = 1;
  for (std::size_t i = 0; i < counts.size(); ++i)
    own_ratio *= kIsotopes[i].ratio_with(atoms[kIsotopes[i].element], counts[i]);
  Json pattern = Json::array();
  for (const auto& [isotopes, ratio] : expected_isotopologues(atoms, kLeastRatio)) {
    const double mz = own.mz + (shift_da(isotopes) - shift_da(counts)) / type[0].charge;
    const ExplainedRow& nearest =
        *std::ranges::min_element(rows, {}, [&](const ExplainedRow& row) { return std::abs(row.mz - mz); });
    const bool is_seen =
        std::abs(ppm_above(nearest.mz, mz)) < std::min(kReachPpm, 0.5e6 / own.resolving_power);
    pattern.push_back(
        {{"isotopes", isotope_label(isotopes)},
         {"mz", mz},
         {"expected", own.intensity * ratio / own_ratio},
         {"measured", is_seen ? Json(nearest.intensity) : Json{}},
         {"assigned_to",
          is_seen ? trimmed(fmt::format("{} {} {}", nearest.formula, nearest.ion, nearest.isotopes)) : ""}});
  }
  return pattern;
}

Json series_json(const std::vector<ExplainedRow>& rows, const ExplainedRow& own) {
  Json series = Json::array();
  for (const ExplainedRow& row : rows) {
    if (!own.formula.empty() && std::tie(row.heteroatom_class, row.dbe, row.ion, row.isotopes) ==
                                    std::tie(own.heteroatom_class, own.dbe, own.ion, own.isotopes))
      series.push_back({{"formula", row.formula},
                        {"mz", row.mz},
                        {"intensity", row.intensity},
                        {"confidence", row.confidence}});
  }
  return series;
}

}  // namespace

Json explain_peak(const fs::path& folder, double mz, double reach_da) try {
  read_summary(folder);
  const std::vector<ExplainedRow> rows = rows_to_explain(folder);
  const auto own =
      std::ranges::min_element(rows, {}, [&](const ExplainedRow& row) { return std::abs(row.mz - mz); });
  if (own == rows.end() || std::abs(own->mz - mz) > reach_da) {
    throw InputError(
        folder.string(),
        fmt::format("has no peak at m/z {}{}", mz,
                    own == rows.end() ? "" : fmt::format(", and the nearest is at {:.5f}", own->mz)),
        "give an m/z of its peaks.csv");
  }
  const StoredEvidence evidence = read_evidence(folder, own->mz);
  Json candidates = Json::array();
  if (!own->formula.empty()) {
    candidates.push_back(candidate_json(fmt::format("{} {} {}", own->formula, own->ion, own->isotopes),
                                        own->confidence, evidence.of_chosen, own->mz));
    candidates[0]["assigned"] = true;
  }
  if (!own->runner_up.empty())
    candidates.push_back(
        candidate_json(own->runner_up, own->runner_up_confidence, evidence.of_runner_up, own->mz));
  for (const StoredEvidence::Rival& rival : evidence.further_rivals)
    candidates.push_back(candidate_json(rival.description, rival.confidence, rival.reasons, own->mz));
  Json line;
  for (std::size_t n = 0; evidence.line && n < MeasuredLine::kPoints; ++n) {
    line["mz"].push_back(evidence.line->first + evidence.line->step * static_cast<double>(n));
    line["intensity"].push_back(evidence.line->heights[n]);
  }
  return {{"mz", own->mz},
          {"intensity", own->intensity},
          {"sn", own->sn},
          {"flags", own->flags},
          {"candidates", candidates},
          {"isotope_pattern", candidates.empty() ? Json::array() : pattern_json(rows, *own, candidates[0])},
          {"series", series_json(rows, *own)},
          {"line", line}};
} catch (const UsageError& error) {
  throw InputError((folder / "peaks.csv").string(), fmt::format("has been changed: {}", error.what()),
                   "run that sample again");
}

}  // namespace icrx
