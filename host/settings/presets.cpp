#include "host/settings/presets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/text.hpp"

namespace icrx {
namespace {

struct PresetValues {
  const char* elements;
  const char* positive_ions;
  const char* isotopes;  // beside those that are abundant enough to be searched in any case
  int max_dbe;
};

constexpr const char* kOrganicMatterElements = "C1-100 H1-200 N0-2 O0-35 S0-1";

PresetValues values_of(Preset preset, Polarity polarity) {
  switch (preset) {
    case Preset::kOrganicMatter:
      return {kOrganicMatterElements, "[M+H]+,[M+Na]+", "13C3 18O1", 50};
    case Preset::kTof:
      return {"C1-100 H1-200 N0-3 O0-4 S0-2", "[M+H]+", "13C3 34S1", 30};
    case Preset::kHdx:
      // Negative ions are those of acids, which have many hydrogens to exchange.
      return polarity == Polarity::kPositive
                 ? PresetValues{"C1-100 H1-200 N0-3 O0-4 S0-2", "M+.,[M+H]+", "2H4 13C3 34S1", 50}
                 : PresetValues{"C1-70 H1-140 N0-1 O0-28 S0-1", "", "2H12 13C2 18O1 34S1", 35};
    case Preset::kMobility:
      return {"C1-100 H1-200 N0-1 O0-2 S0-1", "M+.,[M+H]+", "none", 40};
    case Preset::kPetroleum:
      break;
  }
  return {"C1-200 H1-1000 N0-4 O0-5 S0-3 V0-1", "M+.,[M+H]+", "13C5", 60};
}

std::vector<IonType> ions_of(const ChemistrySettings& chemistry, Polarity polarity) {
  std::string names = chemistry.ions.value();
  for (const IonType& ion : parse_ions(names)) {
    for (int charge = 2; charge <= chemistry.max_charge && (ion.name == "[M+H]+" || ion.name == "[M-H]-");
         ++charge) {
      names += fmt::format(",[M{0}{1}H]{1}{0}", ion.name.back(), charge);
    }
  }
  std::vector<IonType> ions = parse_ions(names);
  std::erase_if(ions, [&](const IonType& ion) { return ion.polarity != polarity; });
  return ions;
}

// An isotope of 2% or more is searched wherever its element is allowed.
IsotopeCounts abundant_isotopes(const SearchSpace& space) {
  const Composition most = space.most_atoms();
  IsotopeCounts counts{};
  for (std::size_t i = kFirstHeteroIsotope; i < kIsotopes.size(); ++i) {
    const int useful = kIsotopes[i].ratio > 0.3 ? 4 : (kIsotopes[i].is_abundant() ? 2 : 0);
    counts[i] = static_cast<std::uint8_t>(std::min<int>(most[kIsotopes[i].element], useful));
  }
  return counts;
}

// The polarity of the user's ions, if they all have the same.
std::optional<Polarity> polarity_of_ions(const ChemistrySettings& chemistry) {
  if (!chemistry.ions) return std::nullopt;
  const std::vector<IonType> ions = parse_ions(*chemistry.ions);
  const bool alike = std::all_of(ions.begin(), ions.end(),
                                 [&](const IonType& ion) { return ion.polarity == ions[0].polarity; });
  return alike ? std::optional{ions[0].polarity} : std::nullopt;
}

}  // namespace

Settings resolve_preset(Settings settings, std::optional<Polarity> recorded_polarity, Warnings& warnings) {
  const Polarity usual =
      settings.preset == Preset::kOrganicMatter ? Polarity::kNegative : Polarity::kPositive;
  ChemistrySettings& chemistry = settings.chemistry;
  const std::optional<Polarity> asked = polarity_of_ions(chemistry);
  if (settings.polarity && recorded_polarity && settings.polarity != recorded_polarity) {
    warnings.push_back(
        fmt::format("the input records {} ions, and --polarity overrides that", name_of(*recorded_polarity)));
  }
  const Polarity polarity = settings.polarity.value_or(recorded_polarity.value_or(asked.value_or(usual)));
  if (asked && asked != polarity) {
    throw UsageError(
        fmt::format("the spectrum is of {} ions, but --ions names only {} ones; change --ions or --polarity",
                    name_of(polarity), name_of(*asked)));
  }
  settings.polarity = polarity;
  const PresetValues preset = values_of(settings.preset, polarity);
  chemistry.elements = chemistry.elements.value_or(preset.elements);
  chemistry.ions = chemistry.ions.value_or(polarity == Polarity::kPositive ? preset.positive_ions : "[M-H]-");
  chemistry.max_dbe = chemistry.max_dbe.value_or(preset.max_dbe);
  chemistry.subtract_overlap = chemistry.subtract_overlap.value_or(chemistry.method == Method::kMara ||
                                                                   settings.preset == Preset::kTof);
  IsotopeCounts isotopes =
      abundant_isotopes({parse_element_limits(*chemistry.elements), ions_of(chemistry, polarity)});
  parse_isotope_counts(preset.isotopes, isotopes);
  parse_isotope_counts(chemistry.isotopes.value_or(""), isotopes);
  chemistry.isotopes = std::string{trimmed("none " + isotope_label(isotopes))};
  if (settings.preset == Preset::kMobility) {
    settings.mobility.min_abundance = settings.mobility.min_abundance.value_or(1000);
    settings.mobility.min_q_score = settings.mobility.min_q_score.value_or(75);
  }
  return settings;
}

SearchSpace search_space_of(const Settings& settings) {
  const ChemistrySettings& chemistry = settings.chemistry;
  SearchSpace space{parse_element_limits(chemistry.elements.value()),
                    ions_of(chemistry, settings.polarity.value()), chemistry.max_dbe.value()};
  parse_isotope_counts(chemistry.isotopes.value(), space.max_isotopes);
  return space;
}

double usual_error_ppm(Preset preset) {
  return preset == Preset::kMobility ? 2.5 : (preset == Preset::kTof ? 1 : 0.15);
}

}  // namespace icrx
