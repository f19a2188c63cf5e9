#include "host/chemistry/composition_prior.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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
                                                    {kChlorine, 0.02, 0.15},
                                                    {kPhosphorus, 0.004, 0.02},
                                                    {kPotassium, 0.002, 0.005},
                                                    {kBromine, 5e-4, 0.2},
                                                    {kIodine, 2e-4, 0.05},
                                                    {element_index("Si"), 2e-4, 0.5}}};
constexpr double kOtherPolarityShare = 0.1;
constexpr RareElement kAnyOtherElement{0, 1e-4, 0.05};
constexpr RareElement kNamedElement{0, 0.02, 0.3};
constexpr std::array<std::size_t, 2> kPetroporphyrinMetals{kVanadium, element_index("Ni")};
constexpr double kPorphyrinShare = 0.005;
constexpr int kPorphyrinDbe = 17;
constexpr int kPorphyrinCarbon = 20;
constexpr double kLabelledShare = 0.03;     // of a standard that the user names
constexpr double kAnyInLimitsShare = 0.02;  // spread evenly over the families of the search space
constexpr double kOutsideLimitsShare = 1e-9;
constexpr int kMostSurveyedDbe = 60;

// Masses rise by a sixteenth of their logarithm's unit from bin to bin, from 50 to 7,400 Da.
constexpr std::size_t kMassBins = 80;
constexpr double kLightestBinDa = 50;
constexpr double kBinsPerLog = 16;
constexpr std::size_t kCounts = 64;
constexpr std::size_t kDbeBins = 64;  // of the DBE per ring atom, from 0 to 1

using CountTable = std::array<ByKind, kCounts>;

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

struct PriorTables {
  std::array<CountTable, kMassBins> nitrogen, oxygen, fluorine;
  CountTable sulfur = tabulate(&KindModel::sulfur, 0);
  std::array<ByKind, kDbeBins> dbe_density{};

  PriorTables() {
    for (std::size_t bin = 0; bin < kMassBins; ++bin) {
      const double mass_da = kLightestBinDa * std::exp((static_cast<double>(bin) + 0.5) / kBinsPerLog);
      nitrogen[bin] = tabulate(&KindModel::nitrogen, mass_da);
      oxygen[bin] = tabulate(&KindModel::oxygen, mass_da);
      fluorine[bin] = tabulate(&KindModel::fluorine, mass_da);
    }
    for (std::size_t k = 0; k < kSampleKinds; ++k) tabulate_dbe(k);
  }

  void tabulate_dbe(std::size_t k) {
    // Fused aromatic rings reach a DBE of about 0.9 per ring atom.
    constexpr double kPlanarLimit = 0.9;
    constexpr double kAnyPlanarWeight = 0.02;
    constexpr double kBeyondPlanarWeight = 5e-4;
    double total = 0;
    for (std::size_t bin = 0; bin < kDbeBins; ++bin) {
      const double x = (static_cast<double>(bin) + 0.5) / kDbeBins;
      const double z = (x - kKindModels[k].dbe_per_ring_atom) / kKindModels[k].dbe_spread;
      total += dbe_density[bin][k] = static_cast<float>(
          x > kPlanarLimit ? kBeyondPlanarWeight : kAnyPlanarWeight + std::exp(-z * z / 2));
    }
    for (ByKind& row : dbe_density) row[k] *= static_cast<float>(kDbeBins / total);
  }
};

const PriorTables& prior_tables() {
  static const PriorTables tables;
  return tables;
}

std::size_t mass_bin(double mass_da) {
  const float position =
      static_cast<float>(kBinsPerLog) * std::log(static_cast<float>(mass_da / kLightestBinDa));
  return static_cast<std::size_t>(std::clamp(position, 0.0F, kMassBins - 1.0F));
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
  return count == 0 ? 1 : law.share * std::pow(law.next_share, count - 1);
}

// The metal of a porphyrin, N4Ni or N4OV, or 0.
std::size_t porphyrin_metal(const Composition& heteroatoms) {
  for (const std::size_t metal : kPetroporphyrinMetals) {
    if (heteroatoms[metal] == 1 && heteroatoms[kNitrogen] >= 4 &&
        heteroatoms[kOxygen] >= heteroatoms[kVanadium])
      return metal;
  }
  return 0;
}

// Five masses that stand for the range.
std::array<double, 5> masses_across(const MzRange& range, int charge) {
  std::array<double, 5> masses{};
  for (std::size_t n = 0; n < masses.size(); ++n)
    masses[n] = charge * (range.low + range.width() * (static_cast<double>(n) + 0.5) / masses.size());
  return masses;
}

float mixed(const ByKind& values, const ByKind& shares) {
  return std::inner_product(values.begin(), values.end(), shares.begin(), 0.0F);
}

double ion_share(const KindModel& kind, int charge, double radical) {
  return (radical * kind.radical_share + (1 - radical) * (1 - kind.radical_share)) *
         (1 - kind.next_charge_share) * std::pow(kind.next_charge_share, charge - 1);
}

struct Addition {
  Family family;  // without N, O, S and F
  double share;
};

// The combinations of rare elements and deuterium that reach the share.
std::vector<Addition> likely_additions(const PriorSettings& settings, double least_share) {
  std::vector<Addition> additions;
  for (int count = 0; count <= settings.most_deuterium; ++count) {
    additions.push_back({{}, deuterium_share(count, settings.most_deuterium)});
    additions.back().family.label[kDeuterium] = static_cast<std::uint8_t>(count);
  }
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    if (is_modelled_by_kind(e) || e == kFluorine) continue;
    const bool is_rare = std::any_of(kRareElements.begin(), kRareElements.end(),
                                     [&](const RareElement& rare) { return rare.element == e; });
    if (!is_rare && settings.named[e] == 0) continue;
    for (std::size_t n = 0, earlier = additions.size(); n < earlier; ++n) {
      for (Addition more = additions[n];;) {
        more.share = additions[n].share * rare_element_share(e, ++more.family.heteroatoms[e], settings);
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
void add_variants(const Composition& core, int charge, const KindModel& kind, double room,
                  const std::vector<Addition>& additions, FamilySet& families) {
  for (const bool is_radical : {false, true}) {
    const double share = room * ion_share(kind, charge, is_radical ? 1 : 0);
    for (std::size_t n = 0; n < additions.size() && share * additions[n].share >= 1; ++n) {
      Family family = additions[n].family;
      family.heteroatoms = add_atoms(family.heteroatoms, core);
      family.charge = charge;
      family.has_half_dbe = is_radical != (charge % 2 != 0);
      // Protons lower an ion's DBE by a half each, and ammonium by one and a half.
      family.min_dbe = is_radical ? 0 : -(charge + 1) / 2 - (core[kNitrogen] > 0 ? 1 : 0);
      family.max_dbe = core[kFluorine] > 0 ? kMostSurveyedDbe / 6 : kMostSurveyedDbe;
      families.add(family);
    }
  }
}

void add_likely_of_kind(std::size_t k, int charge, const MzRange& range, double room,
                        const std::vector<Addition>& additions, FamilySet& families) {
  const PriorTables& tables = prior_tables();
  std::vector<std::size_t> bins;
  for (const double mass_da : masses_across(range, charge)) bins.push_back(mass_bin(mass_da));
  const double least = 1 / (room * ion_share(kKindModels[k], charge, 0));
  for (std::size_t code = 0; code < kCounts * kCounts * (kKindModels[k].fluorine.per_da > 0 ? kCounts : 1);
       ++code) {
    const std::size_t oxygen = code % kCounts;
    const std::size_t nitrogen = code / kCounts % kCounts;
    const std::size_t fluorine = code / kCounts / kCounts;
    if (oxygen == 0 && kKindModels[k].nitrogen.per_da == 0 && tables.nitrogen[0][nitrogen][k] < least) {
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
      add_variants(core, charge, kKindModels[k], room * best * tables.sulfur[sulfur][k], additions, families);
    }
  }
}

}  // namespace

const char* name_of(SampleKind kind) { return kKindModels[static_cast<std::size_t>(kind)].name; }

double deuterium_share(int count, int most) {
  if (most == 0) return count == 0 ? 1 : kLabelledShare;
  // A ladder fits as well with one more D and two fewer H throughout, so fewer must be clearly likelier.
  const auto weight = [](int n) { return std::pow(1.0 + n, -1.25); };
  double total = 0;
  for (int n = 0; n <= most; ++n) total += weight(n);
  return weight(count) / total;
}

bool is_surveyed_element(std::size_t element) {
  return element < kFirstHeteroatom || is_modelled_by_kind(element) || element == kFluorine ||
         element == kPetroporphyrinMetals[0] || element == kPetroporphyrinMetals[1] ||
         std::any_of(kRareElements.begin(), kRareElements.end(),
                     [&](const RareElement& rare) { return rare.element == element; });
}

CompositionPrior::CompositionPrior(const std::vector<Family>& families, const PriorSettings& settings)
    : families_(families), kind_shares_(settings.kind_shares) {
  const auto within_limits = std::count_if(families.begin(), families.end(),
                                           [](const Family& family) { return family.is_within_limits; });
  const auto clipped = [](int count) { return static_cast<std::uint8_t>(std::min<int>(count, kCounts - 1)); };
  terms_.reserve(families.size());
  for (const Family& family : families) {
    Composition atoms = family.heteroatoms;
    const std::size_t metal = porphyrin_metal(atoms);
    double share = deuterium_share(family.label[kDeuterium], settings.most_deuterium);
    if (family.label != IsotopeCounts{family.label[kDeuterium]}) share *= kLabelledShare;
    if (metal != 0) {
      share *= kPorphyrinShare;
      atoms[kNitrogen] = static_cast<std::int16_t>(atoms[kNitrogen] - 4);
      atoms[kOxygen] = static_cast<std::int16_t>(atoms[kOxygen] - atoms[kVanadium]);
      atoms[metal] = 0;
    }
    for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
      if (atoms[e] > 0 && !is_modelled_by_kind(e) && e != kFluorine)
        share *= rare_element_share(e, atoms[e], settings);
    }
    const double radical = has_mixed_valence(atoms) ? 0.5 : (family.is_radical() ? 1 : 0);
    const double floor = family.is_within_limits ? kAnyInLimitsShare / static_cast<double>(within_limits)
                                                 : kOutsideLimitsShare;
    Terms terms{{},
                static_cast<float>(floor),
                metal != 0,
                clipped(atoms[kNitrogen]),
                clipped(atoms[kOxygen]),
                clipped(atoms[kFluorine])};
    for (std::size_t k = 0; k < kSampleKinds; ++k) {
      const double rest = share * ion_share(kKindModels[k], family.charge, radical) *
                          prior_tables().sulfur[clipped(atoms[kSulfur])][k];
      terms.rest[k] = rest > kOutsideLimitsShare ? static_cast<float>(rest) : 0;
    }
    terms_.push_back(terms);
  }
}

ByKind CompositionPrior::class_probabilities(const Terms& terms, double mass_da) {
  const PriorTables& tables = prior_tables();
  const std::size_t bin = mass_bin(mass_da);
  ByKind values{};
  for (std::size_t k = 0; k < kSampleKinds; ++k) {
    values[k] = terms.floor + terms.rest[k] * tables.nitrogen[bin][terms.nitrogen][k] *
                                  tables.oxygen[bin][terms.oxygen][k] *
                                  tables.fluorine[bin][terms.fluorine][k];
  }
  return values;
}

ByKind CompositionPrior::by_kind(const IonId& ion, double mass_da) const {
  // No molecule is this full of hydrogen, so only an adduct such as ammonium can be.
  constexpr float kOversaturatedWeight = 0.1F;
  // Carbonates and nitrates of small alcohols have about one heteroatom more than carbon atoms.
  constexpr float kMostlyHeteroatomsWeight = 0.01F;
  constexpr float kWithoutItsRingWeight = 1e-3F;
  constexpr float kPorphyrinDbeShare = 0.15F;  // of each of its half-dozen common values
  const Terms& terms = terms_[ion.family_index()];
  const auto ring_atoms = static_cast<float>(ion.carbon + terms.nitrogen + 2);
  const float per_ring_atom = (static_cast<float>(ion.dbe) + 0.5F) / ring_atoms;
  const ByKind& density =
      prior_tables()
          .dbe_density[static_cast<std::size_t>(std::clamp(per_ring_atom * kDbeBins, 0.0F, kDbeBins - 1.0F))];
  float weight = 1 / ring_atoms;
  if (ion.dbe < -1) weight *= kOversaturatedWeight;
  if (5 * (terms.nitrogen + terms.oxygen) > 6 * ion.carbon + 15) weight *= kMostlyHeteroatomsWeight;
  ByKind values = class_probabilities(terms, mass_da);
  const bool has_its_ring = ion.dbe >= kPorphyrinDbe - 2 && ion.carbon >= kPorphyrinCarbon;
  for (std::size_t k = 0; k < kSampleKinds; ++k) {
    if (terms.is_porphyrin) {
      values[k] *= has_its_ring ? kPorphyrinDbeShare : kWithoutItsRingWeight * weight;
    } else {
      values[k] *= weight * density[k];
    }
  }
  return values;
}

float CompositionPrior::of(const IonId& ion, double mass_da) const {
  return mixed(by_kind(ion, mass_da), kind_shares_);
}

double CompositionPrior::family_share(std::size_t family, const MzRange& range) const {
  const auto masses = masses_across(range, families_[family].charge);
  double sum = 0;
  for (const double mass_da : masses)
    sum += mixed(class_probabilities(terms_[family], mass_da), kind_shares_);
  return sum / static_cast<double>(masses.size());
}

std::vector<Family> likely_families(const PriorSettings& settings, const MzRange& range, double least_share,
                                    int most_charge) {
  const std::vector<Addition> additions = likely_additions(settings, least_share);
  FamilySet families;
  for (std::size_t k = 0; k < kSampleKinds; ++k) {
    for (int charge = 1; charge <= most_charge && settings.kind_shares[k] > 0; ++charge)
      add_likely_of_kind(k, charge, range, settings.kind_shares[k] / least_share, additions, families);
  }
  for (const std::size_t metal : kPetroporphyrinMetals) {
    Composition core{};
    core[kNitrogen] = 4;
    core[metal] = 1;
    core[kOxygen] = core[kVanadium];
    add_variants(core, 1, kKindModels[0], settings.kind_shares[0] * kPorphyrinShare / least_share,
                 {additions.front()}, families);
  }
  return families.families();
}

}  // namespace icrx
