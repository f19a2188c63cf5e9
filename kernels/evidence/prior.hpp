#pragma once

// The prior probability of an ion, from its factors: docs/model.md, "The prior".

#include <array>
#include <cstdint>
#include <span>

#include "kernels/elementary.hpp"
#include "kernels/formula_search.hpp"

namespace icrx {

// The components of the prior that follow a law. The others only list their ions.
inline constexpr std::size_t kLaws = 7;

using ByLaw = std::array<float, kLaws>;

// Masses rise by a sixteenth of their logarithm's unit from bin to bin, from 50 to 7,400 Da.
inline constexpr std::size_t kMassBins = 80;
inline constexpr double kLightestBinDa = 50;
inline constexpr float kMassBinsPerLog = 16;
inline constexpr std::size_t kCounts = 64;
inline constexpr std::size_t kDbeBins = 64;  // of the DBE per ring atom, from 0 to 1

ICRX_HD inline std::size_t mass_bin(double mass_da) {
  const float position = kMassBinsPerLog * natural_log(static_cast<float>(mass_da * (1 / kLightestBinDa)));
  return static_cast<std::uint32_t>(clamped(position, 0.0F, kMassBins - 1.0F));
}

// The probability of each number of atoms.
using CountTable = std::array<ByLaw, kCounts>;

struct PriorTables {
  std::array<CountTable, kMassBins> nitrogen{}, oxygen{}, fluorine{};
  CountTable sulfur{};
  std::array<ByLaw, kDbeBins> dbe_density{};
};

// What does not depend on mass, for one class.
struct PriorTerms {
  ByLaw rest;
  float floor;
  bool is_porphyrin;
  std::uint8_t nitrogen;
  std::uint8_t oxygen;
  std::uint8_t fluorine;
  Index first_listed = 0;
  Index end_listed = 0;
};

// Orders the ions of one class.
ICRX_HD inline Index place_in_class(int dbe, int carbon) { return 4096 * dbe + carbon; }

// What all lists add to the prior of one ion.
struct ListedPrior {
  Index place;
  float prior;
};

struct PriorFactors {
  std::span<const PriorTables> tables;  // one
  std::span<const PriorTerms> terms;    // by class
  std::span<const ListedPrior> listed;  // by class, and then by place
  ByLaw kind_shares;

  [[nodiscard]] ICRX_HD ByLaw of_ion_class(std::size_t ion_class, std::size_t bin) const {
    const PriorTerms& own = terms[ion_class];
    const ByLaw& nitrogen = tables[0].nitrogen[bin][own.nitrogen];
    const ByLaw& oxygen = tables[0].oxygen[bin][own.oxygen];
    const ByLaw& fluorine = tables[0].fluorine[bin][own.fluorine];
    ByLaw values;
    ICRX_UNROLL
    for (std::size_t k = 0; k < kLaws; ++k)
      values[k] = own.floor + own.rest[k] * nitrogen[k] * oxygen[k] * fluorine[k];
    return values;
  }

  // If the whole sample followed each law. `bin` is the ion's mass_bin().
  [[nodiscard]] ICRX_HD ByLaw of_ion(const IonId& ion, std::size_t bin) const {
    constexpr int kPorphyrinDbe = 17;
    constexpr int kPorphyrinCarbon = 20;
    // No molecule is this full of hydrogen, so only an adduct such as ammonium can be.
    constexpr float kOversaturatedWeight = 0.1F;
    // Carbonates and nitrates of small alcohols have about one heteroatom more than carbon atoms.
    constexpr float kMostlyHeteroatomsWeight = 0.01F;
    constexpr float kWithoutItsRingWeight = 1e-3F;
    constexpr float kPorphyrinDbeShare = 0.15F;  // of each of its half-dozen common values
    const PriorTerms& own = terms[ion.class_index()];
    const auto ring_atoms = static_cast<float>(ion.carbon + own.nitrogen + 2);
    const float per_ring_atom = (static_cast<float>(ion.dbe) + 0.5F) / ring_atoms;
    const ByLaw& density = tables[0].dbe_density[static_cast<std::uint32_t>(
        clamped(per_ring_atom * kDbeBins, 0.0F, kDbeBins - 1.0F))];
    float weight = 1 / ring_atoms;
    if (ion.dbe < -1) weight *= kOversaturatedWeight;
    if (5 * (own.nitrogen + own.oxygen) > 6 * ion.carbon + 15) weight *= kMostlyHeteroatomsWeight;
    ByLaw values = of_ion_class(ion.class_index(), bin);
    const bool has_its_ring = ion.dbe >= kPorphyrinDbe - 2 && ion.carbon >= kPorphyrinCarbon;
    const float of_porphyrin = has_its_ring ? kPorphyrinDbeShare : kWithoutItsRingWeight * weight;
    ICRX_UNROLL
    for (std::size_t k = 0; k < kLaws; ++k)
      values[k] *= own.is_porphyrin ? of_porphyrin : weight * density[k];
    return values;
  }

  [[nodiscard]] ICRX_HD float mixed(const ByLaw& values) const {
    float sum = 0;
    ICRX_UNROLL
    for (std::size_t k = 0; k < kLaws; ++k) sum += values[k] * kind_shares[k];
    return sum;
  }

  [[nodiscard]] ICRX_HD float of(const IonId& ion, std::size_t bin) const {
    const float by_laws = mixed(of_ion(ion, bin));
    const PriorTerms& own = terms[ion.class_index()];
    const Index place = place_in_class(ion.dbe, ion.carbon);
    const ListedPrior* first = listed.data() + own.first_listed;
    const Index count = own.end_listed - own.first_listed;
    if (count == 0 || place > first[count - 1].place) return by_laws;
    const ListedPrior found = first[first_where(count - 1, [&](Index n) { return first[n].place >= place; })];
    return by_laws + (found.place == place ? found.prior : 0);
  }
};

}  // namespace icrx
