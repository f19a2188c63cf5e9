#include "host/science/first_pass/chosen_chemistry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include <fmt/ranges.h>
#include "host/base/text.hpp"
#include "host/science/assignment/outside_limits.hpp"
#include "host/science/assignment/preferred_adducts.hpp"
#include "host/science/chemistry/adduct_assignments.hpp"
#include "host/science/first_pass/relatives.hpp"
#include "host/science/settings/presets.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// With fewer ions, the absence of a type of ion says nothing.
constexpr std::size_t kTellingIons = 50;
// The limits that icrx chooses stay within this many classes, which it searches in a fraction of a second.
constexpr double kMostChosenIonClasses = 4e4;

// How many ions it takes to widen a limit: more than chance gives, which is about one in a thousand.
std::size_t least_ions(const FirstPass& first_pass) {
  constexpr std::size_t kOneIn = 400;
  constexpr std::size_t kFew = 5;
  return std::max(first_pass.ions.size() / kOneIn, std::min(kFew, first_pass.ions.size() / (2 * kFew) + 1));
}

// A blend counts only if it needs nothing new.
Widening widening_of(const FirstPass& first_pass, const IonNames& names) {
  std::vector<std::optional<NamedIon>> all(first_pass.ions.size());
  for_each_in_parallel(all.size(), [&](std::size_t i) {
    all[i] = names.name(first_pass.ion_class(first_pass.ions[i]), first_pass.ions[i].ion);
    if (all[i] && first_pass.ions[i].is_blended && !all[i]->is_allowed()) all[i].reset();
  });
  Widening widening{names};
  for (const std::optional<NamedIon>& named : all) {
    if (named) widening.add(*named);
  }
  return widening;
}

// Ions with two or more chlorine atoms are chlorine compounds, and then those with one need be no adducts.
void allow_chlorine_compounds(const FirstPass& first_pass, SearchSpace& space) {
  constexpr std::size_t kOneIn = 20;
  std::vector<int> counts;
  counts.reserve(first_pass.ions.size());
  for (const FirstPassIon& ion : first_pass.ions)
    counts.push_back(first_pass.ion_class(ion).heteroatoms[kChlorine]);
  const auto with_one = static_cast<std::size_t>(std::count(counts.begin(), counts.end(), 1));
  if (const int most = raised_limit(counts, 1, std::max(least_ions(first_pass), with_one / kOneIn)); most > 1)
    space.elements.max[kChlorine] = static_cast<std::int16_t>(most);
}

std::map<Composition, double> singly_charged_intensities(const FirstPass& first_pass,
                                                         std::span<const Peak> peaks) {
  std::map<Composition, double> intensities;
  for (const FirstPassIon& ion : first_pass.ions) {
    if (first_pass.ion_class(ion).charge == 1)
      intensities[first_pass.ion_class(ion).atoms(ion.ion.carbon, ion.ion.dbe)] = peaks[ion.peak].intensity;
  }
  return intensities;
}

// Ammonium adducts and dimers have the atoms of larger molecules. They show as faint companions of the
// tallest ions that stand out from their own neighbours, which a member of a series does not.
std::size_t count_companions(const FirstPass& first_pass, std::span<const Peak> peaks,
                             const std::map<Composition, double>& intensities, const IonType& plain,
                             const IonType& type) {
  constexpr std::size_t kTallestIons = 30;
  constexpr double kStandsOut = 3;
  const auto intensity_of = [&](const Composition& atoms) {
    return intensities.contains(atoms) ? intensities.at(atoms) : 0.0;
  };
  std::size_t count = 0;
  for (const FirstPassIon& ion : greatest(first_pass.ions, kTallestIons, [&](const FirstPassIon& own) {
         return peaks[own.peak].intensity;
       })) {
    const std::optional<Composition> neutral =
        molecule_of(first_pass.ion_class(ion).atoms(ion.ion.carbon, ion.ion.dbe),
                    first_pass.ion_class(ion).charge, plain);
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

void add_ion_types(const FirstPass& first_pass, std::span<const Peak> peaks, SearchSpace& space) {
  constexpr std::size_t kLeastCompanions = 3;
  const SearchSpace start = space;
  const IonNames names{start};
  const Widening widening = widening_of(first_pass, names);
  const std::vector<std::size_t> further = widening.further_types(least_ions(first_pass));
  const IonType& plain = common_ions(start.ions.front().polarity).front();
  const std::map<Composition, double> intensities = singly_charged_intensities(first_pass, peaks);
  for (std::size_t t = start.ions.size(); t < names.ions().size(); ++t) {
    const IonType& type = names.ions()[t];
    const bool has_companions =
        type.charge == 1 && (type.molecules > 1 || type.adduct[kNitrogen] > 0) &&
        count_companions(first_pass, peaks, intensities, plain, type) >= kLeastCompanions;
    // Acids of many groups often lose a second proton, and those ions are too faint for the first pass.
    const bool is_expected = first_pass.kind() == SampleKind::kOrganicMatter && type.name == "[M-2H]2-";
    if (has_companions || is_expected || std::find(further.begin(), further.end(), t) != further.end())
      space.ions.push_back(type);
  }
}

double ion_class_count(const SearchSpace& space) {
  auto ion_classes = static_cast<double>(space.ions.size() * (space.labels.size() + 1));
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e)
    ion_classes *= space.elements.max[e] - space.elements.min[e] + 1;
  return ion_classes;
}

// The best supported elements come first, in case there is not room for all.
void widen_elements(const FirstPass& first_pass, const Widening& widening, SearchSpace& space) {
  const ElementLimits wider = widening.wider_limits(least_ions(first_pass));
  std::vector<std::size_t> elements(kElements.size());
  std::iota(elements.begin(), elements.end(), 0);
  for (const std::size_t e :
       greatest(elements, elements.size(), [&](std::size_t own) { return widening.count_beyond(own); })) {
    // K has nearly the mass of ClO less C, and potassium salts are far rarer than chlorine.
    if (e == kPotassium) continue;
    const std::int16_t before = space.elements.max[e];
    space.elements.max[e] = wider.max[e];
    if (ion_class_count(space) > kMostChosenIonClasses) space.elements.max[e] = before;
  }
  space.elements.min[kHydrogen] = wider.min[kHydrogen];
}

std::string ion_shares_text(const FirstPass& first_pass, const SearchSpace& space) {
  const IonNames names{space};
  const Widening widening = widening_of(first_pass, names);
  std::vector<std::string> shares;
  for (std::size_t type = 0; type < space.ions.size(); ++type) {
    shares.push_back(fmt::format("{:.0f}% {}",
                                 100.0 * static_cast<double>(widening.count_of_type(type)) /
                                     static_cast<double>(std::max<std::size_t>(widening.ions(), 1)),
                                 space.ions[type].name));
  }
  return fmt::to_string(fmt::join(shares, ", "));
}

Preset fitting_preset(const FirstPass& first_pass, std::span<const Peak> peaks, const SampleTraits& traits) {
  // Below this, C3 and SH4 merge even at m/z 250.
  constexpr double kMostResolvingPowerOfTof = 7e4;
  if (traits.shows_exchange) return Preset::kHdx;
  const auto has_width = [](const Peak& peak) { return (peak.flags & kNoWidth) == 0; };
  // With widths and a calibration, the first pass has not depended on the preset.
  if (first_pass.kind() == SampleKind::kPetroleum && traits.is_calibrated &&
      std::all_of(peaks.begin(), peaks.end(), has_width) &&
      quantile(values_of(peaks, [](const Peak& peak) { return peak.resolving_power; }), 0.9) <
          kMostResolvingPowerOfTof)
    return Preset::kTof;
  return preset_for(first_pass.kind().value_or(SampleKind::kPetroleum));
}

void warn_of_wrong_preset(const Request& asked, Polarity polarity, const FirstPass& first_pass,
                          const Widening& widening, Warnings& warnings) {
  constexpr std::size_t kOneIn = 5;
  const Preset fitting = preset_for(first_pass.kind().value());
  if (asked.preset == Preset::kAuto || kind_of(asked.preset, polarity) == first_pass.kind() ||
      fitting == asked.preset || first_pass.ions.size() < kTellingIons ||
      kOneIn * widening.ions_beyond_elements() < first_pass.ions.size())
    return;
  warnings.push_back(
      {WarningCode::kOtherKindOfSample,
       fmt::format(
           "the sample looks like {}, and {}% of its ions are beyond the limits {}; give --preset {}, "
           "or leave it out",
           name_of(*first_pass.kind()), 100 * widening.ions_beyond_elements() / first_pass.ions.size(),
           asked.chemistry.elements ? "given" : "of the preset, which are widened", name_of(fitting))});
}

// A class beyond stated limits must show itself as a group, through its count, before it takes a peak.
void trust_limits(const FirstPass& first_pass, PriorSettings& prior) {
  constexpr float kLeastStatedShare = 0.005F;
  constexpr float kIonsWorthTheLimits = 10;
  constexpr float kOutsideFactor = 0.03F;
  // The less the sample has shown of its kind, the more the limits count.
  const float share =
      kLeastStatedShare +
      kIonsWorthTheLimits / (2 * kIonsWorthTheLimits + 4 * static_cast<float>(first_pass.ions.size()));
  for (float& own : prior.kind_shares) own *= 1 - share;
  prior.kind_shares[index_of(SampleKind::kStated)] += share;
  prior.outside_factor = kOutsideFactor;
}

}  // namespace

ChosenChemistry choose_chemistry(const Request& asked, Polarity polarity, const FirstPass& first_pass,
                                 std::span<const Peak> peaks, const SampleTraits& traits) {
  const bool is_automatic = asked.preset == Preset::kAuto;
  const Preset preset = is_automatic ? fitting_preset(first_pass, peaks, traits) : asked.preset;
  ChemistrySettings start = asked.chemistry;
  if (is_automatic && !start.ions && first_pass.ions.size() >= kTellingIons &&
      component_of(first_pass.kind().value()).families == nullptr)
    start.ions = common_ions(polarity).front().name;
  ChosenChemistry chosen{preset_chemistry(start, preset, polarity)};
  if (first_pass.ions.empty()) {
    if (is_automatic)
      chosen.choices.sample = fmt::format("no peak shows what it is; preset {}", name_of(preset));
    return chosen;
  }

  SearchSpace& space = chosen.chemistry.space;
  const SearchSpace preset_space = space;
  if (!asked.chemistry.elements) allow_chlorine_compounds(first_pass, space);
  if (!asked.chemistry.ions) add_ion_types(first_pass, peaks, space);
  const SearchSpace with_ions = space;
  const IonNames names{with_ions};
  const Widening widening = widening_of(first_pass, names);
  warn_of_wrong_preset(asked, polarity, first_pass, widening, chosen.warnings);
  if (!asked.chemistry.elements) widen_elements(first_pass, widening, space);

  if (is_automatic) {
    const auto kind = static_cast<std::size_t>(first_pass.kind().value());
    chosen.choices.sample =
        fmt::format("{}{} ({:.0f}% of {}); preset {}", name_of(*first_pass.kind()),
                    traits.shows_exchange ? " in ladders of deuterium" : "",
                    100 * first_pass.kind_counts[kind] / static_cast<float>(first_pass.ions.size()),
                    counted(first_pass.ions.size(), "ion"), name_of(preset));
  }
  if (!asked.chemistry.elements && (is_automatic || space.elements.max != preset_space.elements.max))
    chosen.choices.elements = limits_text(space.elements);
  if (!asked.chemistry.ions && (is_automatic || space.ions.size() != preset_space.ions.size()))
    chosen.choices.ions = ion_shares_text(first_pass, space);

  if (!asked.chemistry.max_dbe) space.max_dbe = widening.wider_dbe(least_ions(first_pass));
  if (preset == Preset::kHdx && !asked.chemistry.isotopes)
    allow_deuterium(space, widening.most_deuterium(least_ions(first_pass)));
  return chosen;
}

PriorSettings prior_for(const Chemistry& chemistry, const FirstPass& first_pass) {
  const SearchSpace& space = chemistry.space;
  // The preset and the usual shares each count as this many ions, and any sample has strays of every kind.
  constexpr float kPseudoCount = 5;
  constexpr float kStrayShare = 0.03F;
  PriorSettings prior{.named = space.most_atoms(),
                      .most_deuterium = space.max_isotopes[kDeuterium],
                      .polarity = chemistry.polarity};
  for (const IonClass& ion_class : first_pass.ion_classes)
    prior.most_deuterium = std::max<int>(prior.most_deuterium, ion_class.label[kDeuterium]);
  for (const std::size_t element : {kChlorine, kSodium}) {
    const auto with =
        static_cast<double>(std::ranges::count_if(first_pass.ions, [&](const FirstPassIon& ion) {
          return first_pass.ion_class(ion).heteroatoms[element] == 1;
        }));
    prior.shown_odds[element] =
        std::min(with / (static_cast<double>(first_pass.ions.size() + kTellingIons) - with), 1.0);
  }
  const auto preset_kind = static_cast<std::size_t>(kind_of(chemistry.preset, chemistry.polarity));
  const float usual = kPseudoCount + kStrayShare * static_cast<float>(first_pass.ions.size());
  const float total = static_cast<float>(first_pass.ions.size()) + usual + kPseudoCount;
  for (std::size_t k = 0; k < kSampleKinds; ++k)
    prior.kind_shares[k] = (first_pass.kind_counts[k] + usual * prior_components()[k].usual_share +
                            (k == preset_kind ? kPseudoCount : 0)) /
                           total;
  prior.lists = first_pass.lists;
  // A continuum has shown which classes it has, and beside those come rarer ones of any kind.
  const bool is_known_continuum =
      first_pass.ions.size() >= kTellingIons && is_continuum(first_pass.kind().value());
  if (!space.is_loose && !is_known_continuum) trust_limits(first_pass, prior);
  add_relatives(first_pass, space, prior);
  return prior;
}

}  // namespace icrx
