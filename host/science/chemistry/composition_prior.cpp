#include "host/science/chemistry/composition_prior.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/science/chemistry/prior_laws.hpp"

namespace icrx {
namespace {

constexpr double kLabelledShare = 0.2;      // of a standard that the user names
constexpr double kAnyInLimitsShare = 0.02;  // spread evenly over the classes of the search space
constexpr double kOutsideLimitsShare = 1e-9;
// The metal of a porphyrin, N4Ni or N4OV, or 0.
std::size_t porphyrin_metal(const Composition& heteroatoms) {
  for (const std::size_t metal : kPetroporphyrinMetals) {
    if (heteroatoms[metal] == 1 && heteroatoms[kNitrogen] >= 4 &&
        heteroatoms[kOxygen] >= heteroatoms[kVanadium])
      return metal;
  }
  return 0;
}

// Among the classes that the user allows, those with fewer heteroatoms are the likelier.
double simplicity_within_limits(const IonClass& ion_class) {
  if (!ion_class.is_within_limits) return 0;
  double product = ion_class.charge;
  for_each_present(ion_class.heteroatoms, [&](std::size_t e) {
    product *= 1 + ion_class.heteroatoms[e] / (e == kOxygen ? 4.0 : 1.0);
  });
  return 1 / product;
}

}  // namespace

std::vector<const ListedIons*> PriorSettings::all_lists() const {
  std::vector<const ListedIons*> all;
  if (std::any_of(kind_shares.begin() + kContinuumKinds, kind_shares.end(),
                  [](float share) { return share > 0; }))
    all.push_back(&ListedIons::standard());
  for (const auto& own : lists) all.push_back(own.get());
  return all;
}

float PriorSettings::share_in_kind(const ListedIon& ion) const {
  // Of two polarities, one is right.
  const float of_polarity = !polarity ? 0.7F : (polarity == ion.type->polarity ? 1.0F : 0.0F);
  return of_polarity * component_of(ion.kind).listed_share * ion.prior;
}

double deuterium_share(int count, int most) {
  if (most == 0) return count == 0 ? 1 : kLabelledShare;
  // A ladder fits as well with one more D and two fewer H throughout, so fewer must be clearly likelier.
  constexpr double kFallWithLabels = -1.25;
  const auto weight = [](int n) { return std::pow(1.0 + n, kFallWithLabels); };
  double total = 0;
  for (int n = 0; n <= most; ++n) total += weight(n);
  return weight(count) / total;
}

CompositionPrior::CompositionPrior(const std::vector<IonClass>& ion_classes, const PriorSettings& settings)
    : ion_classes_(ion_classes), settings_(settings), lists_of_class_(ion_classes.size()) {
  double all_simplicity = 0;
  for (const IonClass& ion_class : ion_classes) all_simplicity += simplicity_within_limits(ion_class);
  const auto within_limits =
      std::count_if(ion_classes.begin(), ion_classes.end(),
                    [](const IonClass& ion_class) { return ion_class.is_within_limits; });
  const auto clipped = [](int count) { return static_cast<std::uint8_t>(std::min<int>(count, kCounts - 1)); };
  terms_.reserve(ion_classes.size());
  for (const IonClass& ion_class : ion_classes) {
    Composition atoms = ion_class.heteroatoms;
    const std::size_t metal = porphyrin_metal(atoms);
    double share = deuterium_share(ion_class.label[kDeuterium], settings.most_deuterium);
    if (ion_class.label != IsotopeCounts{ion_class.label[kDeuterium]}) share *= kLabelledShare;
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
    const double radical = has_mixed_valence(atoms) ? 0.5 : (ion_class.is_radical() ? 1 : 0);
    const double floor = ion_class.is_within_limits ? kAnyInLimitsShare / static_cast<double>(within_limits)
                                                    : kOutsideLimitsShare;
    PriorTerms terms{{},
                     static_cast<float>(floor),
                     metal != 0,
                     clipped(atoms[kNitrogen]),
                     clipped(atoms[kOxygen]),
                     clipped(atoms[kFluorine])};
    if (!ion_class.is_within_limits) share *= settings.outside_factor;
    for (std::size_t k = 0; k < kLaws; ++k) {
      const double rest = k == index_of(SampleKind::kStated)
                              ? simplicity_within_limits(ion_class) / std::max(all_simplicity, 1.0)
                              : share * law_factor(k, atoms) * ion_share(k, ion_class.charge, radical) *
                                    prior_tables().sulfur[clipped(atoms[kSulfur])][k];
      terms.rest[k] = rest > kOutsideLimitsShare ? static_cast<float>(rest) : 0;
    }
    terms_.push_back(terms);
  }
  const std::vector<const ListedIons*> lists = settings.all_lists();
  for (std::size_t f = 0; f < ion_classes.size() && !lists.empty(); ++f) add_listed(f, lists);
  factors_ = {{&prior_tables(), 1}, terms_, listed_};
  std::copy_n(settings.kind_shares.begin(), kLaws, factors_.kind_shares.begin());
}

void CompositionPrior::add_listed(std::size_t ion_class, std::span<const ListedIons* const> lists) {
  IonClass unlabelled = ion_classes_[ion_class];
  const bool is_standard = std::exchange(unlabelled.label, {}) != IsotopeCounts{};
  if (is_standard && settings_.most_deuterium > 0) return;
  const std::uint64_t key = unlabelled.key();
  const float factor = (unlabelled.is_within_limits ? 1 : settings_.outside_factor) *
                       (is_standard ? static_cast<float>(kLabelledShare) : 1);
  std::vector<ListedPrior> own;
  for (const ListedIons* list : lists) {
    const std::span<const ListedIon> ions = list->of_class(key);
    if (ions.empty()) continue;
    lists_of_class_[ion_class].push_back(ions);
    for (const ListedIon& ion : ions) {
      const float prior = factor * settings_.kind_shares[index_of(ion.kind)] * settings_.share_in_kind(ion);
      if (prior > 0) own.push_back({ion.place, prior});
    }
  }
  if (lists_of_class_[ion_class].size() > 1) std::ranges::stable_sort(own, {}, &ListedPrior::place);
  terms_[ion_class].first_listed = static_cast<Index>(listed_.size());
  for (std::size_t n = 0; n < own.size(); ++n) {
    if (n == 0 || own[n].place != own[n - 1].place) listed_.push_back({own[n].place, 0});
    listed_.back().prior += own[n].prior;
  }
  terms_[ion_class].end_listed = static_cast<Index>(listed_.size());
}

ByKind CompositionPrior::by_kind(const IonId& ion, double mass_da) const {
  ByKind values{};
  std::ranges::copy(factors_.of_ion(ion, mass_bin(mass_da)), values.begin());
  for (const std::span<const ListedIon> list : lists_of_class_[ion.class_index()]) {
    for (const ListedIon& own : at_place(list, ion))
      values[index_of(own.kind)] += settings_.share_in_kind(own);
  }
  return values;
}

float CompositionPrior::of(const IonId& ion, double mass_da) const {
  return factors_.of(ion, mass_bin(mass_da));
}

double CompositionPrior::ion_class_share(std::size_t ion_class, const MzRange& range) const {
  const auto masses = masses_across(range, ion_classes_[ion_class].charge);
  double sum = 0;
  for (const double mass_da : masses)
    sum += factors_.mixed(factors_.of_ion_class(ion_class, mass_bin(mass_da)));
  const MzRange reach = range.widened(kCH2Da);
  double listed = 0;
  for (const std::span<const ListedIon> list : lists_of_class_[ion_class]) {
    for (const ListedIon& ion : list) {
      if (reach.contains(ion.mz))
        listed += settings_.kind_shares[index_of(ion.kind)] * settings_.share_in_kind(ion);
    }
  }
  const IonClass& own = ion_classes_[ion_class];
  return sum / static_cast<double>(masses.size()) + (own.is_within_limits ? 1 : settings_.outside_factor) *
                                                        listed * kCH2Da / (own.charge * reach.width());
}

}  // namespace icrx
