#include "io/results/peak_columns.hpp"

#include <fmt/format.h>

#include "host/base/text.hpp"
#include "host/science/chemistry/adduct_assignments.hpp"
#include "host/science/chemistry/indices.hpp"
#include "host/science/chemistry/listed_ions.hpp"
#include "kernels/formula_search.hpp"

namespace icrx {
namespace {

using Columns = std::vector<Column>;
using Row = const PeakRow&;

// A cell that is empty unless the peak has a formula.
template <class Write>
auto of_formula(Write write) {
  return [write](CsvRow& out, Row row) {
    row.assignment != nullptr ? write(out, row, row.assignment->formula) : out.empty();
  };
}

template <class Value>
auto of_molecule(Value value) {
  return of_formula(
      [value](CsvRow& out, Row, const Formula& formula) { out.fixed(value(formula.neutral), 4); });
}

auto ratio_to_carbon(std::size_t element) {
  return of_molecule(
      [element](const Composition& atoms) { return static_cast<double>(atoms[element]) / atoms[kCarbon]; });
}

auto atom_count(std::size_t element) {
  return of_formula(
      [element](CsvRow& out, Row, const Formula& formula) { out.integer(formula.neutral[element]); });
}

template <class Write>
auto of_runner_up(Write write) {
  return [write](CsvRow& out, Row row) {
    const std::vector<Alternatives>& all = row.result.assigned.alternatives;
    !all.empty() && all[row.position].runner_up >= 0 ? write(out, row.result.assigned, all[row.position])
                                                     : out.empty();
  };
}

void write_flags(CsvRow& out, Row row) {
  const std::uint16_t flags = row.peak.flags;
  if (flags == 0) return out.empty();
  std::string names;
  for (const auto& [flag, name] : kPeakFlagNames) {
    if ((flags & flag) != 0) names.append(names.empty() ? "" : " ").append(name);
  }
  out.word(names);
}

void write_same_ion(CsvRow& out, Row row, const Formula& formula) {
  const SearchSpace& space = row.result.chemistry.space;
  std::string text;
  for (const Formula& other : other_adduct_assignments(formula, space))
    text.append(text.empty() ? "" : "; ").append(describe(other, space.ions));
  out.word(text);
}

Columns identity_columns() {
  return {
      {"mz", "measured and calibrated; never moved toward the formula",
       [](CsvRow& out, Row row) { out.fixed(row.peak.mz, 8); }},
      {"intensity",
       "height after the corrections of stitching; signal to noise; m/z over FWHM, empty if a list gave none",
       [](CsvRow& out, Row row) { out.significant(row.peak.observed_intensity(), 7); }},
      {"sn", "",
       [](CsvRow& out, Row row) {
         (row.peak.flags & kNoIntensity) == 0 ? out.fixed(row.peak.sn, 2) : out.empty();
       }},
      {"resolving_power", "",
       [](CsvRow& out, Row row) {
         (row.peak.flags & kNoWidth) == 0 ? out.fixed(row.peak.resolving_power, 0) : out.empty();
       }},
      {"formula", "the neutral molecule in Hill order, like `C29H41N`; empty if unassigned",
       of_formula([](CsvRow& out, Row, const Formula& own) { out.word(hill_formula(own.neutral)); })},
      {"ion", "as in `--ions`", of_formula([](CsvRow& out, Row row, const Formula& own) {
         out.word(row.result.chemistry.space.ions[own.ion_index()].name);
       })},
      {"isotopes", "empty if monoisotopic, else like `13C1 34S1`. `[M+D]+` is `[M+H]+` with `2H1`",
       of_formula([](CsvRow& out, Row, const Formula& own) { out.word(isotope_label(own.isotopes)); })},
      {"theoretical_mz", "the error is measured minus theoretical",
       of_formula([](CsvRow& out, Row, const Formula& own) { out.fixed(own.theoretical_mz, 8); })},
      {"error_ppm", "",
       of_formula([](CsvRow& out, Row row, const Formula& own) { out.fixed(error_ppm(row.peak, own), 4); })},
      {"class", "heteroatom class, like `N1O2` or `HC`; double-bond equivalent of the neutral",
       of_formula([](CsvRow& out, Row, const Formula& own) { out.word(class_name(own.neutral)); })},
      {"dbe", "", of_formula([](CsvRow& out, Row, const Formula& own) { out.integer(own.dbe); })},
      {"confidence", "see [assignment](assignment.md#how-far-to-trust-a-formula)",
       of_formula([](CsvRow& out, Row row, const Formula&) { out.fixed(row.assignment->confidence, 4); })},
      {"candidates", "",
       [](CsvRow& out, Row row) {
         const std::vector<Alternatives>& all = row.result.assigned.alternatives;
         all.empty() ? out.empty() : out.integer(all[row.position].candidates);
       }},
      {"runner_up", "", of_runner_up([](CsvRow& out, const AssignedSpectrum& all, const Alternatives& own) {
         out.word(describe(all.runners_up[static_cast<std::size_t>(own.runner_up)], all.ions));
       })},
      {"runner_up_confidence", "",
       of_runner_up([](CsvRow& out, const AssignedSpectrum&, const Alternatives& own) {
         out.fixed(own.runner_up_confidence, 4);
       })}};
}

Columns descriptor_columns() {
  return {{"carbon_number", "of the neutral", atom_count(kCarbon)},
          {"h_c", "", ratio_to_carbon(kHydrogen)},
          {"o_c", "", ratio_to_carbon(kOxygen)},
          {"n_c", "", ratio_to_carbon(kNitrogen)},
          {"aromaticity_index",
           "Koch and Dittmar's (1 + C − O − S − (N + P + H + X)/2) / (C − O − S − N − P), with X the "
           "halogens, or 0 if either part is not positive",
           of_molecule(aromaticity_index)},
          {"corrected_intensity", "`intensity` less other ions' isotopologues, with `--overlap subtract`",
           of_formula([](CsvRow& out, Row row, const Formula&) {
             out.significant(row.assignment->own_share * row.peak.observed_intensity(), 7);
           })},
          {"summed_intensity", "on the monoisotopic row, the sum over the ion's isotopologues",
           of_formula([](CsvRow& out, Row row, const Formula& own) {
             own.is_monoisotopic() ? out.significant(row.assignment->summed_intensity, 7) : out.empty();
           })},
          {"flags",
           "any of `pick-up`, `harmonic`, `sideband`, `side-lobe`, `flank` (a shoulder), `window-edge`, "
           "`extrapolated`, `filtered`, [`manual`](evidence.md#decisions), "
           "[`contaminant`](assignment.md#other-kinds-of-sample) and "
           "[`blank`](studies.md#blanks)",
           write_flags},
          {"segment", "where the peak was measured",
           [](CsvRow& out, Row row) { out.integer(row.peak.segment + 1); }},
          {"frequency_hz", "",
           [](CsvRow& out, Row row) {
             row.peak.frequency_hz > 0 ? out.fixed(row.peak.frequency_hz, 5) : out.empty();
           }},
          {"mass_remainder", "m/z modulo CH₂",
           [](CsvRow& out, Row row) { out.fixed(mass_remainder(row.peak.mz, kCH2Da), 6); }}};
}

Columns kendrick_columns(std::string_view further_units) {
  Columns columns;
  const auto add = [&](const std::string& name, double unit_da) {
    if (std::any_of(columns.begin(), columns.end(), [&](const Column& own) { return own.name == name; }))
      return;
    columns.push_back({name, "", [unit_da](CsvRow& out, Row row) {
                         out.fixed(kendrick_mass_defect(row.peak.mz, unit_da), 6);
                       }});
  };
  add("kmd_ch2", kCH2Da);
  add("kmd_h", kHydrogenDa);
  for (const std::string_view unit : split_words(further_units, ", "))
    add("kmd_" + lower_case(unit), parse_base_unit_da(unit));
  columns.front().meaning =
      "the nearest whole Kendrick mass minus the Kendrick mass. `--kmd-units CF2,Cl-H,44.0262` adds "
      "`kmd_cf2`, `kmd_cl-h` and `kmd_44.0262`";
  return columns;
}

Columns mobility_columns() {
  const auto of_feature = [](auto write) {
    return [write](CsvRow& out, Row row) {
      row.peak.feature < 0 ? out.empty()
                           : write(out, row.result.features[static_cast<std::size_t>(row.peak.feature)]);
    };
  };
  const auto of_verdict = [](auto write) {
    return [write](CsvRow& out, Row row) {
      row.result.verdicts.empty() ? out.empty() : write(out, row.result.verdicts[row.position]);
    };
  };
  return {
      {"feature_id", "of an [ion-mobility](mobility.md) feature, as it was read",
       of_feature([](CsvRow& out, const MobilityFeature& own) { out.text(own.id); })},
      {"ccs", "", of_feature([](CsvRow& out, const MobilityFeature& own) { out.optional(own.ccs_a2, 7); })},
      {"drift_time", "",
       of_feature([](CsvRow& out, const MobilityFeature& own) { out.optional(own.drift_ms, 7); })},
      {"q_score", "",
       of_feature([](CsvRow& out, const MobilityFeature& own) { out.optional(own.q_score, 7); })},
      {"assigned_by", "what [`--preset mobility`](mobility.md) found for it",
       of_verdict([](CsvRow& out, const FeatureVerdict& own) { out.word(name_of(own.route)); })},
      {"library_name", "",
       of_verdict([](CsvRow& out, const FeatureVerdict& own) { out.text(own.library_name); })},
      {"base_units", "",
       of_verdict([](CsvRow& out, const FeatureVerdict& own) { out.word(own.base_units); })},
      {"isomer", "", of_verdict([](CsvRow& out, const FeatureVerdict& own) {
         out.word(own.is_isomer ? "true" : "false");
       })},
      {"ccs_outlier", "", of_verdict([](CsvRow& out, const FeatureVerdict& own) {
         out.word(own.is_outlier ? "true" : "false");
       })}};
}

const Feature& feature_of(Row row) {
  return row.result.scan_run->features[static_cast<std::size_t>(row.peak.scan_feature)];
}

Columns elution_columns() {
  return {{"feature", "with [`--per-scan`](scans.md#outputs)",
           [](CsvRow& out, Row row) { out.integer(static_cast<std::int64_t>(row.position + 1)); }},
          {"apex_scan", "",
           [](CsvRow& out, Row row) {
             out.integer(static_cast<std::int64_t>(
                 row.result.scan_run->scans[feature_of(row).apex_scan].label.number));
           }},
          {"apex_minutes", "",
           [](CsvRow& out, Row row) { out.fixed(feature_of(row).apex_minutes.value_or(NAN), 4); }},
          {"width_minutes", "",
           [](CsvRow& out, Row row) { out.fixed(feature_of(row).width_minutes.value_or(NAN), 4); }},
          {"area", "", [](CsvRow& out, Row row) { out.significant(feature_of(row).area, 7); }},
          {"scans", "", [](CsvRow& out, Row row) { out.integer(std::ssize(feature_of(row).trace)); }}};
}

Columns composition_columns(const ElementLimits& limits) {
  Columns columns{
      {"same_ion",
       "[other molecules and adducts](assignment.md#one-ion-several-adducts) that give the same ion, with `; "
       "` between",
       of_formula(write_same_ion)},
      {"ai_mod", "Koch and Dittmar's modified aromaticity index: the formula above with O/2 for O",
       of_molecule(modified_aromaticity_index)},
      {"nosc", "LaRowe and Van Cappellen's nominal oxidation state of carbon: −(H − X − 3N − 2O − 2S + 5P)/C",
       of_molecule(nominal_oxidation_state)},
      {"dbe_o", "DBE minus oxygen, after Herzsprung et al.",
       of_formula([](CsvRow& out, Row, const Formula& own) { out.integer(own.dbe - own.neutral[kOxygen]); })},
      {"compound_class", "the region of the van Krevelen diagram, after Bailey et al.; see below",
       of_formula([](CsvRow& out, Row, const Formula& own) {
         out.word(kCompoundClasses[compound_class(own.neutral)]);
       })},
      {"C", "the neutral molecule's atoms. Any other element that the search allows gets a column too",
       atom_count(kCarbon)}};
  std::vector<std::size_t> elements{kHydrogen, kNitrogen, kOxygen, kSulfur, kPhosphorus};
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    if (limits.max[e] > 0 && std::find(elements.begin(), elements.end(), e) == elements.end())
      elements.push_back(e);
  }
  for (const std::size_t e : elements)
    columns.push_back({std::string{kElements[e].symbol}, "", atom_count(e)});
  return columns;
}

Columns name_columns(bool has_suspects) {
  Columns columns{
      {"compound",
       "the lipid, metabolite, polymer, PFAS or contaminant that it is likely to be, from its formula alone",
       of_formula([](CsvRow& out, Row row, const Formula&) {
         row.assignment->compound != nullptr ? out.word(row.assignment->compound->name()) : out.empty();
       })}};
  if (has_suspects) {
    columns.push_back(
        {"name", "of the suspect, with [`--known`](evidence.md#suspects)",
         of_formula([](CsvRow& out, Row row, const Formula&) {
           row.assignment->suspect < 0
               ? out.empty()
               : out.text(row.result.suspects[static_cast<std::size_t>(row.assignment->suspect)].name);
         })});
  }
  return columns;
}

}  // namespace

std::vector<Column> peak_columns(const RunResult& result) {
  const bool has_features = !result.features.empty() || !result.verdicts.empty();
  Columns all;
  for (const Columns& group :
       {identity_columns(), descriptor_columns(), kendrick_columns(result.request.kmd_units),
        has_features ? mobility_columns() : Columns{}, result.scan_run ? elution_columns() : Columns{},
        composition_columns(result.chemistry.space.elements), name_columns(!result.suspects.empty())})
    all.insert(all.end(), group.begin(), group.end());
  return all;
}

std::string peak_columns_markdown() {
  RunResult with_everything;
  with_everything.features.emplace_back();
  with_everything.scan_run.emplace();
  with_everything.suspects.emplace_back();
  const Columns columns = peak_columns(with_everything);
  std::string text = "| column | content |\n|---|---|\n";
  for (auto next = columns.begin(); next != columns.end();) {
    const Column& first = *next++;
    text += fmt::format("| `{}`", first.name);
    for (; next != columns.end() && next->meaning.empty(); ++next) text += fmt::format(", `{}`", next->name);
    text += fmt::format(" | {} |\n", first.meaning);
  }
  return text;
}

}  // namespace icrx
