#include <algorithm>

#include "host/science/chemistry/prior_laws.hpp"

namespace icrx {
namespace {

constexpr int kMostFirstPassDbe = 60;
// Fluorinated surfactants are nearly saturated.
constexpr int kMostFluorinatedDbe = 10;

struct Addition {
  IonClass ion_class;  // without N, O, S and F
  double share;
};

// The combinations of rare elements and deuterium that reach the share.
std::vector<Addition> likely_additions(const PriorSettings& settings, double least_share) {
  std::vector<Addition> additions;
  for (int count = 0; count <= settings.most_deuterium; ++count) {
    additions.push_back({{}, deuterium_share(count, settings.most_deuterium)});
    additions.back().ion_class.label[kDeuterium] = static_cast<std::uint8_t>(count);
  }
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    if (is_modelled_by_kind(e) || e == kFluorine) continue;
    if (!is_rare_element(e) && settings.named[e] == 0) continue;
    for (std::size_t n = 0, earlier = additions.size(); n < earlier; ++n) {
      for (Addition more = additions[n];;) {
        more.share = additions[n].share * rare_element_share(e, ++more.ion_class.heteroatoms[e], settings);
        if (more.share < least_share) break;
        additions.push_back(more);
      }
    }
  }
  std::stable_sort(additions.begin(), additions.end(),
                   [](const Addition& a, const Addition& b) { return a.share > b.share; });
  return additions;
}

// Adds the class with every addition that keeps it above the share, as a radical and with paired electrons.
void add_variants(const Composition& core, int charge, std::size_t kind, double room,
                  const std::vector<Addition>& additions, IonClassSet& ion_classes) {
  for (const bool is_radical : {false, true}) {
    const double share = room * ion_share(kind, charge, is_radical ? 1 : 0);
    for (std::size_t n = 0; n < additions.size() && share * additions[n].share >= 1; ++n) {
      IonClass ion_class = additions[n].ion_class;
      ion_class.heteroatoms = add_atoms(ion_class.heteroatoms, core);
      ion_class.charge = charge;
      ion_class.has_half_dbe = is_radical != (charge % 2 != 0);
      // Protons lower an ion's DBE by a half each, and ammonium by one and a half.
      ion_class.min_dbe = is_radical ? 0 : -(charge + 1) / 2 - (core[kNitrogen] > 0 ? 1 : 0);
      ion_class.max_dbe = core[kFluorine] > 0 ? kMostFluorinatedDbe : kMostFirstPassDbe;
      ion_classes.add(ion_class);
    }
  }
}

void add_likely_of_kind(std::size_t k, int charge, const MzRange& range, double room,
                        const std::vector<Addition>& additions, IonClassSet& ion_classes) {
  const PriorTables& tables = prior_tables();
  std::vector<std::size_t> bins;
  for (const double mass_da : masses_across(range, charge)) bins.push_back(mass_bin(mass_da));
  const double least = 1 / (room * ion_share(k, charge, 0));
  const auto greatest_share = [&](const std::array<CountTable, kMassBins>& table, std::size_t count) {
    float best = 0;
    for (const std::size_t bin : bins) best = std::max(best, table[bin][count][k]);
    return best;
  };
  for (std::size_t code = 0; code < kCounts * kCounts * kCounts; ++code) {
    const std::size_t oxygen = code % kCounts;
    const std::size_t nitrogen = code / kCounts % kCounts;
    const std::size_t fluorine = code / kCounts / kCounts;
    if (oxygen == 0 &&
        greatest_share(tables.nitrogen, nitrogen) * greatest_share(tables.fluorine, fluorine) < least) {
      code += kCounts - 1;
      continue;
    }
    float best = 0;
    for (const std::size_t bin : bins) {
      best = std::max(best, tables.nitrogen[bin][nitrogen][k] * tables.oxygen[bin][oxygen][k] *
                                tables.fluorine[bin][fluorine][k]);
    }
    Composition core{};
    core[kNitrogen] = static_cast<std::int16_t>(nitrogen);
    core[kOxygen] = static_cast<std::int16_t>(oxygen);
    core[kFluorine] = static_cast<std::int16_t>(fluorine);
    for (std::size_t sulfur = 0; sulfur < kCounts && best * tables.sulfur[sulfur][k] >= least; ++sulfur) {
      core[kSulfur] = static_cast<std::int16_t>(sulfur);
      add_variants(core, charge, k, room * best * tables.sulfur[sulfur][k], additions, ion_classes);
    }
  }
}

}  // namespace

std::vector<IonClass> likely_classes(const PriorSettings& settings, const MzRange& range, double least_share,
                                     int most_charge) {
  const std::vector<Addition> additions = likely_additions(settings, least_share);
  IonClassSet ion_classes;
  for (std::size_t k = 0; k < index_of(SampleKind::kStated); ++k) {
    for (int charge = 1; charge <= most_charge && settings.kind_shares[k] > 0; ++charge)
      add_likely_of_kind(k, charge, range, settings.kind_shares[k] * law_factor(k, {}) / least_share,
                         additions, ion_classes);
  }
  for (const std::size_t metal : kPetroporphyrinMetals) {
    Composition core{};
    core[kNitrogen] = 4;
    core[metal] = 1;
    core[kOxygen] = core[kVanadium];
    add_variants(core, 1, 0, settings.kind_shares[0] * kPorphyrinShare / least_share, {additions.front()},
                 ion_classes);
  }
  const MzRange reach = range.widened(1);
  for (const ListedIons* list : settings.all_lists()) {
    for (const auto& [ion_class, ions] : list->classes()) {
      const auto is_likely = [&](const ListedIon& ion) {
        return reach.contains(ion.mz) &&
               settings.kind_shares[index_of(ion.kind)] * settings.share_in_kind(ion) >= least_share;
      };
      if (ion_class.charge <= most_charge && std::ranges::any_of(ions, is_likely)) ion_classes.add(ion_class);
    }
  }
  for (const IonClass& stated : settings.stated_classes) {
    if (stated.charge <= most_charge && settings.kind_shares[index_of(SampleKind::kStated)] > 0)
      ion_classes.add(stated);
  }
  return ion_classes.ion_classes();
}

}  // namespace icrx
