#include "host/science/settings/presets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/text.hpp"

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
    case Preset::kNitrogenRich:
      return {"C1-100 H1-200 N0-30 O0-3", "M+.,[M+H]+", "13C3", 50};
    case Preset::kPeptides:
      return {"C1-150 H1-300 N0-40 O0-40 S0-1", "[M+H]+,[M+2H]2+,[M+3H]3+", "13C5", 60};
    case Preset::kAuto:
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

// An isotope of 2% or more is allowed wherever its element is.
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

// Nature gives so many 13C atoms only to very large ions, so the limit also names a standard with that many.
std::string labels_in(const std::string& isotopes) {
  constexpr int kLeastLabelledCarbon = 6;
  IsotopeCounts counts{};
  parse_isotope_counts(isotopes, counts);
  return counts[kCarbon13] >= kLeastLabelledCarbon ? fmt::format("13C{}", counts[kCarbon13]) : "none";
}

std::string isotopes_text(const IsotopeCounts& counts) {
  return std::string{trimmed("none " + isotope_label(counts))};
}

}  // namespace

const Choices<Preset>& preset_choices() {
  static const Choices<Preset> choices{{"auto", Preset::kAuto},
                                       {"petroleum", Preset::kPetroleum},
                                       {"organic-matter", Preset::kOrganicMatter},
                                       {"nitrogen-rich", Preset::kNitrogenRich},
                                       {"peptides", Preset::kPeptides},
                                       {"tof", Preset::kTof},
                                       {"hdx", Preset::kHdx},
                                       {"mobility", Preset::kMobility}};
  return choices;
}

std::string name_of(Preset preset) { return choice_name(preset_choices(), preset); }

Preset preset_for(SampleKind kind) {
  if (kind == SampleKind::kPetroleum) return Preset::kPetroleum;
  if (kind == SampleKind::kNitrogenRich) return Preset::kNitrogenRich;
  return kind == SampleKind::kPeptides ? Preset::kPeptides : Preset::kOrganicMatter;
}

SampleKind kind_of(Preset preset, Polarity polarity) {
  if (preset == Preset::kOrganicMatter || (preset == Preset::kHdx && polarity == Polarity::kNegative))
    return SampleKind::kOrganicMatter;
  if (preset == Preset::kNitrogenRich) return SampleKind::kNitrogenRich;
  return preset == Preset::kPeptides ? SampleKind::kPeptides : SampleKind::kPetroleum;
}

std::optional<Polarity> stated_polarity(const Settings& settings, std::optional<Polarity> recorded,
                                        Warnings& warnings) {
  const std::optional<Polarity> of_ions = polarity_of_ions(settings.chemistry);
  if (settings.polarity && recorded && settings.polarity != recorded)
    warnings.push_back(
        {WarningCode::kPolarityOverridden,
         fmt::format("the input records {} ions, and --polarity overrides that", name_of(*recorded))});
  const std::optional<Polarity> polarity =
      settings.polarity ? settings.polarity : (recorded ? recorded : of_ions);
  if (of_ions && of_ions != polarity) {
    throw UsageError(
        fmt::format("the spectrum is of {} ions, but --ions names only {} ones; change --ions or --polarity",
                    name_of(*polarity), name_of(*of_ions)));
  }
  return polarity;
}

Polarity usual_polarity(Preset preset) {
  return preset == Preset::kOrganicMatter ? Polarity::kNegative : Polarity::kPositive;
}

std::optional<double> tolerance_ppm_of(const Settings& settings) {
  // The usual criterion for an accurate mass. At this resolving power most peaks are blends, and their errors
  // would suggest three times as much.
  constexpr double kTimeOfFlightPpm = 5;
  if (settings.chemistry.tolerance_ppm || settings.preset != Preset::kTof)
    return settings.chemistry.tolerance_ppm;
  return kTimeOfFlightPpm;
}

bool is_deisotoped(const Settings& settings) {
  IsotopeCounts counts{};
  parse_isotope_counts(settings.chemistry.isotopes.value_or(""), counts);
  return settings.preset == Preset::kMobility && counts[kCarbon13] == 0;
}

Settings resolve_preset(Settings settings) {
  const Polarity polarity = settings.polarity.value();
  ChemistrySettings& chemistry = settings.chemistry;
  const PresetValues preset = values_of(settings.preset, polarity);
  chemistry.elements = chemistry.elements.value_or(preset.elements);
  chemistry.ions = chemistry.ions.value_or(polarity == Polarity::kPositive ? preset.positive_ions : "[M-H]-");
  chemistry.max_dbe = chemistry.max_dbe.value_or(preset.max_dbe);
  chemistry.subtract_overlap = chemistry.subtract_overlap.value_or(chemistry.method == Method::kMara ||
                                                                   settings.preset == Preset::kTof);
  chemistry.tolerance_ppm = tolerance_ppm_of(settings);
  chemistry.labels = chemistry.labels.value_or(labels_in(chemistry.isotopes.value_or("")));
  IsotopeCounts isotopes{};
  parse_isotope_counts(preset.isotopes, isotopes);
  // Mobility features come without their isotopologues.
  if (settings.preset != Preset::kMobility)
    std::fill(isotopes.begin() + kCarbon13, isotopes.end(), kAnyIsotopeCount);
  parse_isotope_counts(chemistry.isotopes.value_or(""), isotopes);
  chemistry.isotopes = isotopes_text(isotopes);
  if (settings.preset == Preset::kMobility) {
    settings.mobility.min_abundance = settings.mobility.min_abundance.value_or(1000);
    settings.mobility.min_q_score = settings.mobility.min_q_score.value_or(75);
  }
  return settings;
}

std::string settle_isotopes(Settings& resolved, const IsotopeCounts& most_assigned) {
  const SearchSpace space = search_space_of(resolved);
  IsotopeCounts usual = abundant_isotopes(space);
  parse_isotope_counts(values_of(resolved.preset, resolved.polarity.value()).isotopes, usual);
  IsotopeCounts limits = space.max_isotopes;
  std::string minor;
  for (std::size_t i = kCarbon13; i < kIsotopes.size(); ++i) {
    if (limits[i] != kAnyIsotopeCount) continue;
    limits[i] = std::max(usual[i], most_assigned[i]);
    if (usual[i] == 0 && limits[i] > 0) minor.append(minor.empty() ? "" : ", ").append(kIsotopes[i].name);
  }
  resolved.chemistry.isotopes = isotopes_text(limits);
  return minor;
}

SearchSpace search_space_of(const Settings& settings) {
  const ChemistrySettings& chemistry = settings.chemistry;
  SearchSpace space{parse_element_limits(chemistry.elements.value()),
                    ions_of(chemistry, settings.polarity.value()), chemistry.max_dbe.value()};
  parse_isotope_counts(chemistry.isotopes.value(), space.max_isotopes);
  for (int count = 1; count <= space.max_isotopes[kDeuterium]; ++count)
    space.labels.push_back({static_cast<std::uint8_t>(count)});
  for (const IsotopeCounts& label : parse_labels(chemistry.labels.value())) space.labels.push_back(label);
  const auto interval = [](const OptionalRange& range) {
    return Interval{range.min.value_or(-INFINITY), range.max.value_or(INFINITY)};
  };
  space.h_c = interval(chemistry.h_c);
  space.o_c = interval(chemistry.o_c);
  space.dbe_minus_o = interval(chemistry.dbe_minus_o);
  return space;
}

double usual_error_ppm(Preset preset) {
  // The standard deviation that Roman-Hubers et al. (2021) found, and half the TOF tolerance of Nagy et al.
  // (2019) rounded up. An FT-ICR list that was calibrated on its own ions has about the last.
  constexpr double kMobilityPpm = 2.95;
  constexpr double kTofPpm = 1;
  constexpr double kFtIcrPpm = 0.15;
  return preset == Preset::kMobility ? kMobilityPpm : (preset == Preset::kTof ? kTofPpm : kFtIcrPpm);
}

}  // namespace icrx
