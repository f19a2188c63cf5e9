#include "host/science/chemistry/prior_laws.hpp"

#include <algorithm>
#include <cmath>

namespace icrx {
namespace {

const CompositionLaw& law_of(std::size_t k) { return prior_components()[k].law.value(); }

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
constexpr double kNextChargeOfAnyIon = 0.25;
constexpr double kOtherPolarityShare = 0.1;
constexpr RareElement kAnyOtherElement{0, 1e-4, 0.05};
constexpr RareElement kNamedElement{0, 0.02, 0.3};

CountTable tabulate(CountLaw CompositionLaw::*law, double mass_da) {
  CountTable table{};
  for (std::size_t k = 0; k < kLaws; ++k) {
    double total = 0;
    for (std::size_t n = 0; n < kCounts; ++n)
      total += table[n][k] = static_cast<float>((law_of(k).*law).weight(static_cast<int>(n), mass_da));
    // Values that no evidence could overcome are cut to 0, since denormal numbers are slow.
    for (ByLaw& row : table) row[k] = row[k] > 1e-9 * total ? static_cast<float>(row[k] / total) : 0;
  }
  for (ByLaw& row : table) row[index_of(SampleKind::kStated)] = 1;
  return table;
}

void tabulate_dbe(std::size_t k, std::array<ByLaw, kDbeBins>& dbe_density) {
  // Fused aromatic rings reach a DBE of about 0.9 per ring atom.
  constexpr double kPlanarLimit = 0.9;
  constexpr double kAnyPlanarWeight = 0.02;
  constexpr double kBeyondPlanarWeight = 5e-4;
  double total = 0;
  for (std::size_t bin = 0; bin < kDbeBins; ++bin) {
    const double x = (static_cast<double>(bin) + 0.5) / kDbeBins;
    const double z = (x - law_of(k).dbe_per_ring_atom) / law_of(k).dbe_spread;
    total += dbe_density[bin][k] =
        static_cast<float>(x > kPlanarLimit ? kBeyondPlanarWeight : kAnyPlanarWeight + std::exp(-z * z / 2));
  }
  for (ByLaw& row : dbe_density) row[k] *= static_cast<float>(kDbeBins / total);
}

PriorTables make_tables() {
  PriorTables tables{.sulfur = tabulate(&CompositionLaw::sulfur, 0)};
  for (std::size_t bin = 0; bin < kMassBins; ++bin) {
    const double mass_da = kLightestBinDa * std::exp((static_cast<double>(bin) + 0.5) / kMassBinsPerLog);
    tables.nitrogen[bin] = tabulate(&CompositionLaw::nitrogen, mass_da);
    tables.oxygen[bin] = tabulate(&CompositionLaw::oxygen, mass_da);
    tables.fluorine[bin] = tabulate(&CompositionLaw::fluorine, mass_da);
  }
  for (std::size_t k = 0; k < kLaws; ++k) tabulate_dbe(k, tables.dbe_density);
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
  if (k >= kLaws || k == index_of(SampleKind::kStated)) return std::pow(kNextChargeOfAnyIon, charge - 1);
  const CompositionLaw& kind = law_of(k);
  return (radical * kind.radical_share + (1 - radical) * (1 - kind.radical_share)) *
         (1 - kind.next_charge_share) * std::pow(kind.next_charge_share, charge - 1);
}

double law_factor(std::size_t k, const Composition& heteroatoms) {
  const CompositionLaw& law = law_of(k);
  const double factor = 1 - prior_components()[k].listed_share;
  if (law.phosphorus_factor == 1) return factor;
  return factor * std::pow(law.phosphorus_factor, std::min<int>(heteroatoms[kPhosphorus], 2)) *
         (heteroatoms[kSodium] + heteroatoms[kPotassium] == 1 ? law.alkali_factor : 1);
}

bool is_rare_element(std::size_t element) {
  return std::any_of(kRareElements.begin(), kRareElements.end(),
                     [&](const RareElement& rare) { return rare.element == element; });
}

bool is_first_pass_element(std::size_t element) {
  return element < kFirstHeteroatom || is_modelled_by_kind(element) || element == kFluorine ||
         element == kPetroporphyrinMetals[0] || element == kPetroporphyrinMetals[1] ||
         is_rare_element(element);
}

}  // namespace icrx
