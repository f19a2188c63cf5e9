#include "host/science/survey/chosen_chemistry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include <fmt/ranges.h>
#include "host/base/text.hpp"
#include "host/science/assignment/adduct_readings.hpp"
#include "host/science/assignment/outside_limits.hpp"
#include "host/science/chemistry/readings.hpp"
#include "host/science/settings/presets.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// With fewer ions, the absence of a type of ion says nothing.
constexpr std::size_t kTellingIons = 50;
// The limits that icrx chooses stay within this many families, which it searches in a fraction of a second.
constexpr double kMostChosenFamilies = 4e4;

// How many ions it takes to widen a limit: more than chance gives, which is about one in a thousand.
std::size_t least_ions(const ChemistrySurvey& survey) {
  constexpr std::size_t kOneIn = 400;
  constexpr std::size_t kFew = 5;
  return std::max(survey.ions.size() / kOneIn, std::min(kFew, survey.ions.size() / (2 * kFew) + 1));
}

Widening widening_of(const ChemistrySurvey& survey, const IonNames& names) {
  std::vector<std::optional<NamedIon>> all(survey.ions.size());
  for_each_in_parallel(all.size(), [&](std::size_t i) {
    all[i] = names.name(survey.family(survey.ions[i]), survey.ions[i].ion);
  });
  Widening widening{names};
  for (const std::optional<NamedIon>& named : all) {
    if (named) widening.add(*named);
  }
  return widening;
}

// Ions with two or more chlorine atoms are chlorine compounds, and then those with one need be no adducts.
void allow_chlorine_compounds(const ChemistrySurvey& survey, SearchSpace& space) {
  constexpr std::size_t kOneIn = 20;
  std::vector<int> counts;
  counts.reserve(survey.ions.size());
  for (const SurveyedIon& ion : survey.ions) counts.push_back(survey.family(ion).heteroatoms[kChlorine]);
  const auto with_one = static_cast<std::size_t>(std::count(counts.begin(), counts.end(), 1));
  if (const int most = raised_limit(counts, 1, std::max(least_ions(survey), with_one / kOneIn)); most > 1)
    space.elements.max[kChlorine] = static_cast<std::int16_t>(most);
}

std::map<Composition, double> singly_charged_intensities(const ChemistrySurvey& survey,
                                                         std::span<const Peak> peaks) {
  std::map<Composition, double> intensities;
  for (const SurveyedIon& ion : survey.ions) {
    if (survey.family(ion).charge == 1)
      intensities[survey.family(ion).atoms(ion.ion.carbon, ion.ion.dbe)] = peaks[ion.peak].intensity;
  }
  return intensities;
}

// Ammonium adducts and dimers have the atoms of larger molecules. They show as faint companions of the
// tallest ions that stand out from their own neighbours, which a member of a series does not.
std::size_t count_companions(const ChemistrySurvey& survey, std::span<const Peak> peaks,
                             const std::map<Composition, double>& intensities, const IonType& plain,
                             const IonType& type) {
  constexpr std::size_t kTallestIons = 30;
  constexpr double kStandsOut = 3;
  const auto intensity_of = [&](const Composition& atoms) {
    return intensities.contains(atoms) ? intensities.at(atoms) : 0.0;
  };
  std::size_t count = 0;
  for (const SurveyedIon& ion : greatest(survey.ions, kTallestIons,
                                         [&](const SurveyedIon& own) { return peaks[own.peak].intensity; })) {
    const std::optional<Composition> neutral =
        molecule_of(survey.family(ion).atoms(ion.ion.carbon, ion.ion.dbe), survey.family(ion).charge, plain);
    if (!neutral) continue;
    const Composition atoms = type.atoms_of(*neutral);
    double neighbours = 0;
    for (const Composition& step : {Composition{1, 2}, Composition{-1, -2}, Composition{0, -2}})
      neighbours = std::max(neighbours, intensity_of(add_atoms(atoms, step)));
    const double own = intensity_of(atoms);
    count += own > kStandsOut * neighbours && own < kAdductShare * peaks[ion.peak].intensity ? 1 : 0;
  }
  return count;
}

void add_ion_types(const ChemistrySurvey& survey, std::span<const Peak> peaks, SearchSpace& space) {
  constexpr std::size_t kLeastCompanions = 3;
  const SearchSpace start = space;
  const IonNames names{start};
  const Widening widening = widening_of(survey, names);
  const std::vector<std::size_t> further = widening.further_types(least_ions(survey));
  const IonType& plain = common_ions(start.ions.front().polarity).front();
  const std::map<Composition, double> intensities = singly_charged_intensities(survey, peaks);
  for (std::size_t t = start.ions.size(); t < names.ions().size(); ++t) {
    const IonType& type = names.ions()[t];
    const bool has_companions = type.charge == 1 && (type.molecules > 1 || type.adduct[kNitrogen] > 0) &&
                                count_companions(survey, peaks, intensities, plain, type) >= kLeastCompanions;
    if (has_companions || std::find(further.begin(), further.end(), t) != further.end())
      space.ions.push_back(type);
  }
}

double family_count(const SearchSpace& space) {
  auto families = static_cast<double>(space.ions.size() * (space.labels.size() + 1));
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e)
    families *= space.elements.max[e] - space.elements.min[e] + 1;
  return families;
}

// The best supported elements come first, in case there is not room for all.
void widen_elements(const ChemistrySurvey& survey, const Widening& widening, SearchSpace& space) {
  const ElementLimits wider = widening.wider_limits(least_ions(survey));
  std::vector<std::size_t> elements(kElements.size());
  std::iota(elements.begin(), elements.end(), 0);
  for (const std::size_t e :
       greatest(elements, elements.size(), [&](std::size_t own) { return widening.count_beyond(own); })) {
    // K has nearly the mass of ClO less C, and potassium salts are far rarer than chlorine.
    if (e == kPotassium) continue;
    const std::int16_t before = space.elements.max[e];
    space.elements.max[e] = wider.max[e];
    if (family_count(space) > kMostChosenFamilies) space.elements.max[e] = before;
  }
  space.elements.min[kHydrogen] = wider.min[kHydrogen];
}

std::string ion_shares_text(const ChemistrySurvey& survey, const SearchSpace& space) {
  const IonNames names{space};
  const Widening widening = widening_of(survey, names);
  std::vector<std::string> shares;
  for (std::size_t type = 0; type < space.ions.size(); ++type) {
    shares.push_back(fmt::format("{:.0f}% {}",
                                 100.0 * static_cast<double>(widening.count_of_type(type)) /
                                     static_cast<double>(std::max<std::size_t>(widening.ions(), 1)),
                                 space.ions[type].name));
  }
  return fmt::to_string(fmt::join(shares, ", "));
}

Preset fitting_preset(const ChemistrySurvey& survey, std::span<const Peak> peaks,
                      const SampleTraits& traits) {
  // Below this, C3 and SH4 merge even at m/z 250.
  constexpr double kMostResolvingPowerOfTof = 7e4;
  if (traits.shows_exchange) return Preset::kHdx;
  const auto has_width = [](const Peak& peak) { return (peak.flags & kNoWidth) == 0; };
  // With widths and a calibration, the survey has not depended on the preset.
  if (survey.kind() == SampleKind::kPetroleum && traits.is_calibrated &&
      std::all_of(peaks.begin(), peaks.end(), has_width) &&
      quantile(values_of(peaks, [](const Peak& peak) { return peak.resolving_power; }), 0.9) <
          kMostResolvingPowerOfTof)
    return Preset::kTof;
  return preset_for(survey.kind().value_or(SampleKind::kPetroleum));
}

void warn_of_wrong_preset(const Request& asked, Polarity polarity, const ChemistrySurvey& survey,
                          const Widening& widening, Warnings& warnings) {
  constexpr std::size_t kOneIn = 5;
  const Preset fitting = preset_for(survey.kind().value());
  if (asked.preset == Preset::kAuto || kind_of(asked.preset, polarity) == survey.kind() ||
      fitting == asked.preset || survey.ions.size() < kTellingIons ||
      kOneIn * widening.ions_beyond_elements() < survey.ions.size())
    return;
  warnings.push_back(
      {WarningCode::kOtherKindOfSample,
       fmt::format(
           "the sample looks like {}, and {}% of its ions are beyond the limits {}; give --preset {}, "
           "or leave it out",
           name_of(*survey.kind()), 100 * widening.ions_beyond_elements() / survey.ions.size(),
           asked.chemistry.elements ? "given" : "of the preset, which are widened", name_of(fitting))});
}

}  // namespace

ChosenChemistry choose_chemistry(const Request& asked, Polarity polarity, const ChemistrySurvey& survey,
                                 std::span<const Peak> peaks, const SampleTraits& traits) {
  const bool is_automatic = asked.preset == Preset::kAuto;
  const Preset preset = is_automatic ? fitting_preset(survey, peaks, traits) : asked.preset;
  ChemistrySettings start = asked.chemistry;
  if (is_automatic && !start.ions && survey.ions.size() >= kTellingIons)
    start.ions = common_ions(polarity).front().name;
  ChosenChemistry chosen{preset_chemistry(start, preset, polarity)};
  if (survey.ions.empty()) {
    if (is_automatic)
      chosen.choices.sample = fmt::format("no peak shows what it is; preset {}", name_of(preset));
    return chosen;
  }

  SearchSpace& space = chosen.chemistry.space;
  const SearchSpace preset_space = space;
  if (!asked.chemistry.elements) allow_chlorine_compounds(survey, space);
  if (!asked.chemistry.ions) add_ion_types(survey, peaks, space);
  const SearchSpace with_ions = space;
  const IonNames names{with_ions};
  const Widening widening = widening_of(survey, names);
  warn_of_wrong_preset(asked, polarity, survey, widening, chosen.warnings);
  if (!asked.chemistry.elements) widen_elements(survey, widening, space);

  if (is_automatic) {
    const auto kind = static_cast<std::size_t>(survey.kind().value());
    chosen.choices.sample =
        fmt::format("{}{} ({:.0f}% of {}); preset {}", name_of(*survey.kind()),
                    traits.shows_exchange ? " in ladders of deuterium" : "",
                    100 * survey.kind_counts[kind] / static_cast<float>(survey.ions.size()),
                    counted(survey.ions.size(), "ion"), name_of(preset));
  }
  if (!asked.chemistry.elements && (is_automatic || space.elements.max != preset_space.elements.max))
    chosen.choices.elements = limits_text(space.elements);
  if (!asked.chemistry.ions && (is_automatic || space.ions.size() != preset_space.ions.size()))
    chosen.choices.ions = ion_shares_text(survey, space);

  if (!asked.chemistry.max_dbe) space.max_dbe = widening.wider_dbe(least_ions(survey));
  if (preset == Preset::kHdx && !asked.chemistry.isotopes)
    allow_deuterium(space, widening.most_deuterium(least_ions(survey)));
  return chosen;
}

PriorSettings prior_for(const Chemistry& chemistry, const ChemistrySurvey& survey) {
  const SearchSpace& space = chemistry.space;
  // The preset and the usual shares each count as this many ions, and any sample has strays of every kind.
  constexpr float kPseudoCount = 5;
  constexpr float kStrayShare = 0.03F;
  PriorSettings prior{.named = space.most_atoms(),
                      .most_deuterium = space.max_isotopes[kDeuterium],
                      .polarity = chemistry.polarity};
  for (const Family& family : survey.families)
    prior.most_deuterium = std::max<int>(prior.most_deuterium, family.label[kDeuterium]);
  const auto preset_kind = static_cast<std::size_t>(kind_of(chemistry.preset, chemistry.polarity));
  const float usual = kPseudoCount + kStrayShare * static_cast<float>(survey.ions.size());
  const float total = static_cast<float>(survey.ions.size()) + usual + kPseudoCount;
  for (std::size_t k = 0; k < kSampleKinds; ++k)
    prior.kind_shares[k] =
        (survey.kind_counts[k] + usual * kUsualKindShares[k] + (k == preset_kind ? kPseudoCount : 0)) / total;
  return prior;
}

}  // namespace icrx
