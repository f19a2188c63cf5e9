#include "host/science/chemistry/polarity_signs.hpp"
#include "host/science/chemistry/listed_ions.hpp"

#include <algorithm>
#include <array>

namespace icrx {
namespace {

struct PolaritySign {
  bool (*is_shown_by)(const Composition& heteroatoms, bool is_radical, int dbe);
  double telling_share;  // of the ions, at which it counts half
  double log_odds;
};

bool has_only_nitrogen(const Composition& atoms) {
  return atoms[kNitrogen] == 1 && heteroatom_count(atoms) == 1;
}

// They follow how ions form, and their sizes are tuned. The DBE is the ion's own, rounded down.
constexpr std::array<PolaritySign, 6> kPolaritySigns{{
    // Metals add to cations, and halides to anions.
    {[](const Composition& atoms, bool, int) { return atoms[kSodium] + atoms[kPotassium] > 0; }, 0.05, 8},
    {[](const Composition& atoms, bool, int) { return atoms[kChlorine] + atoms[kFluorine] > 0; }, 0.03, -4},
    // Hydrocarbons and thiophenes have no proton to lose, and acids do.
    {[](const Composition& atoms, bool, int) { return heteroatom_count(atoms) == atoms[kSulfur]; }, 0.1, 4},
    {[](const Composition& atoms, bool, int) {
       return atoms[kOxygen] >= 2 && atoms[kNitrogen] + atoms[kSodium] + atoms[kPotassium] == 0;
     },
     0.2, -4.5},
    // Amines and pyridines are bases. The nitrogen acids of oil begin with indole, and are mostly carbazoles.
    {[](const Composition& atoms, bool is_radical, int dbe) {
       return has_only_nitrogen(atoms) && !is_radical && dbe < 6;
     },
     0.005, 4.5},
    {[](const Composition& atoms, bool is_radical, int dbe) {
       return has_only_nitrogen(atoms) && !is_radical && dbe >= 9;
     },
     0.03, -2},
}};

}  // namespace

double log_odds_of_cations(std::span<const IonId> ions, const std::vector<IonClass>& ion_classes,
                           SampleKind kind) {
  // One ion of a short list can be a chance match.
  constexpr double kFewIons = 1;
  // Where nothing shows, as in a mixture of nitrogen bases, positive ions are measured more often.
  double log_odds = 1;
  for (const PolaritySign& sign : kPolaritySigns) {
    const auto count = std::ranges::count_if(ions, [&](const IonId& ion) {
      const IonClass& own = ion_classes[ion.class_index()];
      return sign.is_shown_by(own.heteroatoms, own.is_radical(), ion.dbe);
    });
    const double strength =
        square(static_cast<double>(count) /
               std::max(sign.telling_share * static_cast<double>(ions.size() + 1), kFewIons));
    log_odds += sign.log_odds * strength / (1 + strength);
  }
  if (component_of(kind).families == nullptr) return log_odds;
  // The lists know how each of their compounds ionises, which the signs of a continuum only guess.
  constexpr double kShareOfSigns = 0.25;
  constexpr double kMostLogOddsOfList = 12;
  constexpr double kDoubtedIons = 3;
  std::array<double, 2> only{};
  for (const IonId& ion : ions) {
    std::array<bool, 2> is_listed{};
    for (const ListedIon& own : ListedIons::standard().find(ion_classes[ion.class_index()], ion))
      is_listed[own.type->polarity == Polarity::kPositive ? 0 : 1] |= own.kind == kind;
    if (is_listed[0] != is_listed[1]) only[is_listed[0] ? 0 : 1] += 1;
  }
  return kShareOfSigns * log_odds +
         kMostLogOddsOfList * (only[0] - only[1]) / (only[0] + only[1] + kDoubtedIons);
}

}  // namespace icrx
