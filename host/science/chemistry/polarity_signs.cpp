#include "host/science/chemistry/polarity_signs.hpp"

#include <algorithm>
#include <array>

namespace icrx {

double log_odds_of_cations(std::span<const IonClass* const> ions) {
  struct Sign {
    bool (*is_shown_by)(const Composition& heteroatoms);
    double telling_share;  // of the ions, at which it counts half
    double log_odds;
  };
  // Judgements, from how ions form: metals add to cations, halides to anions, and only acids lose a proton.
  constexpr std::array<Sign, 4> kSigns{{
      {[](const Composition& atoms) { return atoms[kSodium] + atoms[kPotassium] > 0; }, 0.05, 6},
      {[](const Composition& atoms) { return atoms[kChlorine] + atoms[kFluorine] > 0; }, 0.03, -3},
      {[](const Composition& atoms) { return heteroatom_count(atoms) == atoms[kSulfur]; }, 0.1, 3},
      {[](const Composition& atoms) {
         return atoms[kOxygen] >= 2 && atoms[kNitrogen] + atoms[kSodium] + atoms[kPotassium] == 0;
       },
       0.25, -3},
  }};
  // Where nothing shows, as in a mixture of nitrogen bases, positive ions are measured more often.
  double log_odds = 1;
  for (const Sign& sign : kSigns) {
    const auto count = std::count_if(ions.begin(), ions.end(),
                                     [&](const IonClass* ion) { return sign.is_shown_by(ion->heteroatoms); });
    const double strength =
        square(static_cast<double>(count) / (sign.telling_share * static_cast<double>(ions.size() + 1)));
    log_odds += sign.log_odds * strength / (1 + strength);
  }
  return log_odds;
}

}  // namespace icrx
