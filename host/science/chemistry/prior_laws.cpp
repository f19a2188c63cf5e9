#include "host/science/chemistry/prior_laws.hpp"

#include <algorithm>
#include <cmath>

namespace icrx {
namespace {

// The number of atoms of one element. With `per_da` it is normal, and grows with mass from `typical`.
// Without, it is geometric, with the mean `typical`.
struct CountLaw {
  double typical = 0;
  double per_da = 0;
  double spread_per_da = 0;
  double variance_per_da = 0;  // in a chain of units that are drawn independently

  [[nodiscard]] double weight(int count, double mass_da) const {
    if (per_da == 0) return std::pow(typical / (1 + typical), count);
    constexpr double kLeastSpread = 0.7;
    const double variance = square(kLeastSpread + spread_per_da * mass_da) + variance_per_da * mass_da;
    return std::exp(-square(count - typical - per_da * mass_da) / (2 * variance));
  }
};

struct KindModel {
  const char* name;
  CountLaw nitrogen;
  CountLaw oxygen;
  CountLaw fluorine;
  CountLaw sulfur;
  double dbe_per_ring_atom;
  double dbe_spread;
  double radical_share;
  double next_charge_share;  // of ions with one more charge
};

// Round figures from each kind's textbook composition; docs/model.md gives them.
constexpr std::array<KindModel, kSampleKinds> kKindModels{{
    {"petroleum", {0.5}, {1.0}, {}, {0.4}, 0.25, 0.25, 0.4, 0.002},
    {"organic matter", {0.3}, {0, 0.021, 0.007}, {}, {0.12}, 0.42, 0.2, 0.05, 0.03},
    {"nitrogen-rich matter", {0, 0.02, 0.008}, {0.4}, {}, {0.02}, 0.33, 0.14, 0.15, 0.01},
    {"peptides", {0, 0.0128, 0, 0.006}, {0.7, 0.0125, 0, 0.004}, {}, {0.15}, 0.23, 0.07, 0.05, 0.6},
    {"fluorinated compounds", {0.15}, {2.5}, {0, 0.034, 0.004}, {0.4}, 0.05, 0.12, 0.05, 0.005},
}};

// An element that any kind of sample can have: the share of ions with one atom, and the factor for each more.
struct RareElement {
  std::size_t element;
  double share;
  double next_share;
};

constexpr std::array<RareElement, 7> kRareElements{{{kSodium, 0.05, 0.01},
                                                    {kChlorine, 0.02, 0.25},
                                                    {kPhosphorus, 0.004, 0.02},
                                                    {kPotassium, 0.002, 0.005},
                                                    {kBromine, 5e-4, 0.2},
                                                    {kIodine, 2e-4, 0.05},
                                                    {element_index("Si"), 2e-4, 0.5}}};
constexpr double kOtherPolarityShare = 0.1;
constexpr RareElement kAnyOtherElement{0, 1e-4, 0.05};
constexpr RareElement kNamedElement{0, 0.02, 0.3};

CountTable tabulate(CountLaw KindModel::*law, double mass_da) {
  CountTable table{};
  for (std::size_t k = 0; k < kSampleKinds; ++k) {
    double total = 0;
    for (std::size_t n = 0; n < kCounts; ++n)
      total += table[n][k] = static_cast<float>((kKindModels[k].*law).weight(static_cast<int>(n), mass_da));
    // Values that no evidence could overcome are cut to 0, since denormal numbers are slow.
    for (ByKind& row : table) row[k] = row[k] > 1e-9 * total ? static_cast<float>(row[k] / total) : 0;
  }
  return table;
}

void tabulate_dbe(std::size_t k, std::array<ByKind, kDbeBins>& dbe_density) {
  // Fused aromatic rings reach a DBE of about 0.9 per ring atom.
  constexpr double kPlanarLimit = 0.9;
  constexpr double kAnyPlanarWeight = 0.02;
  constexpr double kBeyondPlanarWeight = 5e-4;
  double total = 0;
  for (std::size_t bin = 0; bin < kDbeBins; ++bin) {
    const double x = (static_cast<double>(bin) + 0.5) / kDbeBins;
    const double z = (x - kKindModels[k].dbe_per_ring_atom) / kKindModels[k].dbe_spread;
    total += dbe_density[bin][k] =
        static_cast<float>(x > kPlanarLimit ? kBeyondPlanarWeight : kAnyPlanarWeight + std::exp(-z * z / 2));
  }
  for (ByKind& row : dbe_density) row[k] *= static_cast<float>(kDbeBins / total);
}

PriorTables make_tables() {
  PriorTables tables{.sulfur = tabulate(&KindModel::sulfur, 0)};
  for (std::size_t bin = 0; bin < kMassBins; ++bin) {
    const double mass_da = kLightestBinDa * std::exp((static_cast<double>(bin) + 0.5) / kMassBinsPerLog);
    tables.nitrogen[bin] = tabulate(&KindModel::nitrogen, mass_da);
    tables.oxygen[bin] = tabulate(&KindModel::oxygen, mass_da);
    tables.fluorine[bin] = tabulate(&KindModel::fluorine, mass_da);
  }
  for (std::size_t k = 0; k < kSampleKinds; ++k) tabulate_dbe(k, tables.dbe_density);
  return tables;
}

}  // namespace

const PriorTables& prior_tables() {
  static const PriorTables tables = make_tables();
  return tables;
}

bool is_modelled_by_kind(std::size_t element) {
  return element == kNitrogen || element == kOxygen || element == kSulfur;
}

double rare_element_share(std::size_t element, int count, const PriorSettings& settings) {
  RareElement law = kAnyOtherElement;
  for (const RareElement& rare : kRareElements) law = rare.element == element ? rare : law;
  // Metals add to cations and chloride to anions. In the other polarity, each must be part of the molecule.
  const bool is_metal = element == kSodium || element == kPotassium;
  if ((is_metal || element == kChlorine) &&
      settings.polarity == (is_metal ? Polarity::kNegative : Polarity::kPositive))
    law.share *= kOtherPolarityShare;
  if (settings.named[element] > 0)
    law = {element, std::max(law.share, kNamedElement.share),
           std::max(law.next_share, kNamedElement.next_share)};
  if (const auto shown = settings.shown_odds.find(element); shown != settings.shown_odds.end() && count == 1)
    return std::max(law.share, shown->second);
  return count == 0 ? 1 : law.share * std::pow(law.next_share, count - 1);
}

std::array<double, 5> masses_across(const MzRange& range, int charge) {
  std::array<double, 5> masses{};
  for (std::size_t n = 0; n < masses.size(); ++n)
    masses[n] = charge * (range.low + range.width() * (static_cast<double>(n) + 0.5) / masses.size());
  return masses;
}

double ion_share(std::size_t k, int charge, double radical) {
  const KindModel& kind = kKindModels[k];
  return (radical * kind.radical_share + (1 - radical) * (1 - kind.radical_share)) *
         (1 - kind.next_charge_share) * std::pow(kind.next_charge_share, charge - 1);
}

bool is_rare_element(std::size_t element) {
  return std::any_of(kRareElements.begin(), kRareElements.end(),
                     [&](const RareElement& rare) { return rare.element == element; });
}

const char* name_of(SampleKind kind) { return kKindModels[static_cast<std::size_t>(kind)].name; }

bool is_first_pass_element(std::size_t element) {
  return element < kFirstHeteroatom || is_modelled_by_kind(element) || element == kFluorine ||
         element == kPetroporphyrinMetals[0] || element == kPetroporphyrinMetals[1] ||
         is_rare_element(element);
}

}  // namespace icrx
