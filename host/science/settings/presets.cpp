#include "host/science/settings/presets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <utility>
#include "host/base/text.hpp"

namespace icrx {
namespace {

struct PresetValues {
  const char* elements;
  const char* positive_ions;
  const char* isotopes;  // beside those that are abundant enough to be searched in any case
  int max_dbe;
  const char* negative_ions = "[M-H]-";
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
    case Preset::kLipids:
      return {"C4-100 H4-200 N0-2 O0-20 P0-2 S0-1", "[M+H]+,[M+NH4]+,[M+Na]+,[M+K]+", "13C3", 25,
              "[M-H]-,[M+HCO2]-,[M+C2H3O2]-,[M+Cl]-"};
    case Preset::kMetabolites:
      return {"C2-60 H2-120 N0-10 O0-25 P0-3 S0-2", "[M+H]+,[M+Na]+,[M+K]+", "13C3", 25, "[M-H]-,[M+Cl]-"};
    case Preset::kPolymers:
      return {"C2-250 H2-500 N0-1 O0-80",
              "[M+H]+,[M+NH4]+,[M+Na]+,[M+K]+,[M+2H]2+,[M+2Na]2+,[M+H+Na]2+,[M+2NH4]2+", "13C5", 40};
    case Preset::kPfas:
      return {"C1-40 H1-80 N0-2 O0-12 P0-1 S0-2 F0-41", "[M+H]+", "13C2", 20};
    case Preset::kContaminants:
      return {"C2-90 H2-180 N0-2 O0-31 P0-1 S0-1", "[M+H]+,[M+NH4]+,[M+Na]+,[M+K]+", "13C3", 25};
    case Preset::kAuto:
    case Preset::kPetroleum:
      break;
  }
  return {"C1-200 H1-1000 N0-4 O0-5 S0-3 V0-1", "M+.,[M+H]+", "13C5", 60};
}

std::vector<IonType> ions_of(std::string names, int max_charge, Polarity polarity) {
  for (const IonType& ion : parse_ions(names)) {
    for (int charge = 2; charge <= max_charge && (ion.name == "[M+H]+" || ion.name == "[M-H]-"); ++charge) {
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

IsotopeCounts usual_isotopes(const Chemistry& chemistry) {
  IsotopeCounts usual = abundant_isotopes(chemistry.space);
  parse_isotope_counts(values_of(chemistry.preset, chemistry.polarity).isotopes, usual);
  return usual;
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
std::string labels_of(const ChemistrySettings& asked) {
  if (asked.labels) return *asked.labels;
  constexpr int kLeastLabelledCarbon = 6;
  IsotopeCounts counts{};
  parse_isotope_counts(asked.isotopes.value_or(""), counts);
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
                                       {"lipids", Preset::kLipids},
                                       {"metabolites", Preset::kMetabolites},
                                       {"polymers", Preset::kPolymers},
                                       {"pfas", Preset::kPfas},
                                       {"contaminants", Preset::kContaminants},
                                       {"tof", Preset::kTof},
                                       {"hdx", Preset::kHdx},
                                       {"mobility", Preset::kMobility}};
  return choices;
}

std::string name_of(Preset preset) { return choice_name(preset_choices(), preset); }

Preset preset_for(SampleKind kind) {
  return std::ranges::find_if(
             preset_choices(),
             [&](const auto& own) { return own.first == std::string_view{component_of(kind).preset}; })
      ->second;
}

SampleKind kind_of(Preset preset, Polarity polarity) {
  if (preset == Preset::kHdx && polarity == Polarity::kNegative) return SampleKind::kOrganicMatter;
  for (std::size_t k = 0; k < kSampleKinds; ++k) {
    if (preset_for(static_cast<SampleKind>(k)) == preset) return static_cast<SampleKind>(k);
  }
  return SampleKind::kPetroleum;
}

bool has_loose_limits(const ChemistrySettings& asked) { return asked.is_loose.value_or(!asked.elements); }

std::optional<Polarity> stated_polarity(const Request& request, const Constraints& constraints) {
  const std::optional<Polarity> of_ions = polarity_of_ions(request.chemistry);
  const std::optional<Polarity> polarity =
      request.polarity ? request.polarity : (constraints.polarity ? constraints.polarity : of_ions);
  if (of_ions && of_ions != polarity) {
    throw UsageError(
        fmt::format("the spectrum is of {} ions, but --ions names only {} ones; change --ions or --polarity",
                    name_of(*polarity), name_of(*of_ions)));
  }
  return polarity;
}

Polarity usual_polarity(Preset preset) {
  return preset == Preset::kOrganicMatter || preset == Preset::kPfas ? Polarity::kNegative
                                                                     : Polarity::kPositive;
}

std::optional<double> tolerance_ppm_of(const ChemistrySettings& asked, Preset preset) {
  // The usual criterion for an accurate mass. At this resolving power most peaks are blends, and their errors
  // would suggest three times as much.
  constexpr double kTimeOfFlightPpm = 5;
  if (asked.tolerance_ppm || preset != Preset::kTof) return asked.tolerance_ppm;
  return kTimeOfFlightPpm;
}

bool is_deisotoped(const Request& request) {
  IsotopeCounts counts{};
  parse_isotope_counts(request.chemistry.isotopes.value_or(""), counts);
  return request.preset == Preset::kMobility && counts[kCarbon13] == 0;
}

Chemistry preset_chemistry(const ChemistrySettings& asked, Preset preset, Polarity polarity) {
  const PresetValues values = values_of(preset, polarity);
  const auto interval = [](const OptionalRange& range) {
    return Interval{range.min.value_or(-INFINITY), range.max.value_or(INFINITY)};
  };
  SearchSpace space{
      .elements = parse_element_limits(asked.elements.value_or(values.elements)),
      .ions = ions_of(
          asked.ions.value_or(polarity == Polarity::kPositive ? values.positive_ions : values.negative_ions),
          asked.max_charge, polarity),
      .max_dbe = asked.max_dbe.value_or(values.max_dbe),
      .labels = parse_labels(labels_of(asked)),
      .h_c = interval(asked.h_c),
      .o_c = interval(asked.o_c),
      .dbe_minus_o = interval(asked.dbe_minus_o),
      .is_loose = has_loose_limits(asked)};
  IsotopeCounts& isotopes = space.max_isotopes;
  parse_isotope_counts(values.isotopes, isotopes);
  // Mobility features come without their isotopologues.
  if (preset != Preset::kMobility) std::fill(isotopes.begin() + kCarbon13, isotopes.end(), kAnyIsotopeCount);
  parse_isotope_counts(asked.isotopes.value_or(""), isotopes);
  allow_deuterium(space, std::exchange(isotopes[kDeuterium], 0));
  return {preset, polarity, std::move(space), tolerance_ppm_of(asked, preset),
          asked.subtract_overlap.value_or(asked.method == Method::kMara || preset == Preset::kTof)};
}

void allow_deuterium(SearchSpace& space, int most) {
  for (std::uint8_t& count = space.max_isotopes[kDeuterium]; count < most; ++count)
    space.labels.insert(space.labels.begin() + count, IsotopeCounts{static_cast<std::uint8_t>(count + 1)});
}

IsotopeCounts isotope_limits(const Chemistry& chemistry, const IsotopeCounts& most_assigned) {
  const IsotopeCounts usual = usual_isotopes(chemistry);
  IsotopeCounts limits = chemistry.space.max_isotopes;
  for (std::size_t i = kCarbon13; i < kIsotopes.size(); ++i) {
    if (limits[i] == kAnyIsotopeCount) limits[i] = std::max(usual[i], most_assigned[i]);
  }
  return limits;
}

std::string minor_isotopes_text(const Chemistry& chemistry, const IsotopeCounts& limits) {
  const IsotopeCounts usual = usual_isotopes(chemistry);
  std::string names;
  for (std::size_t i = kCarbon13; i < kIsotopes.size(); ++i) {
    if (chemistry.space.max_isotopes[i] == kAnyIsotopeCount && usual[i] == 0 && limits[i] > 0)
      names.append(names.empty() ? "" : ", ").append(kIsotopes[i].name);
  }
  return names;
}

Request repeating_request(Request request, const Chemistry& chemistry, const IsotopeCounts& isotopes) {
  request.preset = chemistry.preset;
  request.polarity = chemistry.polarity;
  ChemistrySettings& own = request.chemistry;
  own.is_loose = chemistry.space.is_loose;
  own.elements = own.elements.value_or(limits_text(chemistry.space.elements));
  own.ions = own.ions.value_or(ions_text(chemistry.space.ions));
  own.max_dbe = chemistry.space.max_dbe;
  own.labels = labels_of(own);
  own.isotopes = isotopes_text(isotopes);
  own.subtract_overlap = chemistry.subtracts_overlap;
  own.tolerance_ppm = chemistry.tolerance_ppm;
  if (chemistry.preset == Preset::kMobility) {
    request.mobility.min_abundance = request.mobility.min_abundance.value_or(kUsualMinAbundance);
    request.mobility.min_q_score = request.mobility.min_q_score.value_or(kUsualMinQScore);
  }
  return request;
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
