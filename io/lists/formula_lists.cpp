#include "io/lists/formula_lists.hpp"

#include <fmt/format.h>

#include "host/base/text.hpp"
#include "io/lists/delimited_text.hpp"
#include "io/lists/named_rows.hpp"

namespace icrx {
namespace {

constexpr std::string_view kFormulaColumns =
    "formula molecularformula sumformula chemicalformula neutralformula molformula mf";
constexpr std::string_view kIonColumns = "ion adduct iontype";

// Without spaces, and with plain digits and signs for those of a word processor.
std::string as_typed(std::string text) {
  const auto replace = [&](const std::string& fancy, const std::string& plain) {
    for (std::size_t at = 0; (at = text.find(fancy, at)) != std::string::npos;)
      text.replace(at, fancy.size(), plain);
  };
  for (int digit = 0; digit < 10; ++digit)
    replace(std::string{"\xE2\x82"} + static_cast<char>(0x80 + digit), std::to_string(digit));
  for (const auto& [fancy, plain] : {std::pair{"\u2212", "-"},
                                     {"\u2013", "-"},
                                     {"\u207B", "-"},
                                     {"\u207A", "+"},
                                     {"\u2022", "."},
                                     {"\u00B7", "."},
                                     {"\u00A0", ""},
                                     {" ", ""}})
    replace(fancy, plain);
  return text;
}

// These throw UsageError.
Composition molecule_in(const std::string& text) {
  const Composition molecule = parse_composition(as_typed(text));
  if (molecule[kCarbon] < 1 || !dbe_of(molecule))
    throw UsageError(fmt::format("'{:.60}' is no neutral molecule with carbon", text));
  return molecule;
}

std::optional<IonType> ion_in(const NamedRow& row) {
  std::string text = as_typed(row.cell(kIonColumns));
  if (text.empty()) return std::nullopt;
  // Like "M+H", whose sign follows from what is added or lost.
  if (!text.ends_with('+') && !text.ends_with('-') && !text.ends_with('.')) {
    std::erase_if(text, [](char c) { return c == '[' || c == ']'; });
    const bool is_anion =
        text.ends_with("-H") || text.ends_with("+Cl") || text.ends_with("O2") || text.ends_with("OO");
    text = fmt::format("[{}]{}", text, is_anion ? '-' : '+');
  }
  return parse_ions(text).front();
}

}  // namespace

std::vector<Suspect> read_suspects(const fs::path& path, Warnings& warnings) {
  std::vector<Suspect> suspects;
  std::map<std::pair<Composition, std::string>, std::size_t> places;
  std::vector<std::string> faults;
  for (const NamedRow& row :
       read_named_rows(path, kFormulaColumns, "give a table of formula and name, and if you like ion")) {
    try {
      Suspect own{row.cell("name compound compoundname preferredname analyte substance"),
                  molecule_in(row.cell(kFormulaColumns)), ion_in(row)};
      if (own.name.empty()) own.name = hill_formula(own.molecule);
      const auto [entry, is_new] =
          places.try_emplace({own.molecule, own.ion ? own.ion->name : ""}, suspects.size());
      if (is_new) {
        suspects.push_back(std::move(own));
      } else if (std::string& names = suspects[entry->second].name; names != own.name) {
        names += "; " + own.name;
      }
    } catch (const UsageError& error) {
      faults.push_back(fmt::format("{}: {}", row.place, error.what()));
    }
  }
  if (suspects.empty())
    throw InputError(path.string(),
                     faults.empty() ? "lists no suspect" : "has no usable row (" + faults.front() + ")",
                     "give neutral formulas like C16H22O4");
  if (!faults.empty())
    warnings.push_back(
        {WarningCode::kRowsPassedOver,
         fmt::format("{} of the suspects cannot be sought, the first at {}", faults.size(), faults.front())});
  return suspects;
}

std::vector<Decision> read_decisions(const fs::path& path) {
  constexpr const char* kLayout = "give a table of mz, formula and ion";
  std::vector<Decision> decisions;
  for (const NamedRow& row : read_named_rows(path, kFormulaColumns, kLayout)) {
    const std::string mz = row.cell("mz mass");
    const std::size_t mark = mz.find_last_of(".,");
    const std::optional<double> value = to_local_number(mz, mark == std::string::npos ? '.' : mz[mark]);
    if (!(value >= kLowestMz && value <= kHighestMz))
      throw InputError(row.place, fmt::format("the m/z is '{:.40}'", mz), kLayout);
    Decision& own = decisions.emplace_back(Decision{row.place, *value});
    try {
      if (row.cell(kFormulaColumns).empty()) continue;
      own.molecule = molecule_in(row.cell(kFormulaColumns));
      own.ion = ion_in(row);
      parse_isotope_counts(row.cell("isotopes"), own.isotopes);
    } catch (const UsageError& error) {
      throw InputError(row.place, error.what(), "correct that row");
    }
  }
  return decisions;
}

}  // namespace icrx
