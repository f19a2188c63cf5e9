#include "host/science/chemistry/listed_ions.hpp"

#include <algorithm>
#include <map>

#include "host/base/text.hpp"

namespace icrx {
namespace {

// With the one DBE of the ion.
IonClass class_of_ion(const Composition& atoms, int charge) {
  const int twice_dbe = twice_usual_dbe(atoms);
  IonClass own{.heteroatoms = atoms,
               .charge = charge,
               .has_half_dbe = twice_dbe % 2 != 0,
               .min_dbe = twice_dbe >> 1,
               .max_dbe = twice_dbe >> 1};
  own.heteroatoms[kCarbon] = own.heteroatoms[kHydrogen] = 0;
  return own;
}

}  // namespace

const ListedIons& ListedIons::standard() {
  static const ListedIons& all = []() -> const ListedIons& {
    static ListedIons own;
    for (std::size_t k = 0; k < kSampleKinds; ++k) {
      if (const auto families = prior_components()[k].families)
        own.add(static_cast<SampleKind>(k), families());
    }
    own.finish();
    return own;
  }();
  return all;
}

const IonType& ListedIons::kept(const IonType& type) {
  const auto found = std::ranges::find(types_, type.name, &IonType::name);
  return found != types_.end() ? *found : types_.emplace_back(type);
}

void ListedIons::add(const Composition& molecule, ListedIon ion) {
  const Composition atoms = ion.type->atoms_of(molecule);
  if (std::ranges::min(atoms) < 0 || atoms[kCarbon] < 1) return;
  const IonClass own = class_of_ion(atoms, ion.type->charge);
  const IonClass* last = classes_.empty() ? nullptr : &classes_[last_].ion_class;
  if (last == nullptr || last->heteroatoms != own.heteroatoms || last->charge != own.charge ||
      last->has_half_dbe != own.has_half_dbe) {
    last_ = positions_.try_emplace(own.key(), classes_.size()).first->second;
    if (last_ == classes_.size()) classes_.push_back({own});
  }
  Class& held = classes_[last_];
  held.ion_class.min_dbe = std::min(held.ion_class.min_dbe, own.min_dbe);
  held.ion_class.max_dbe = std::max(held.ion_class.max_dbe, own.max_dbe);
  ion.place = place_in_class(own.min_dbe, atoms[kCarbon]);
  ion.mz = static_cast<float>(mass_da(atoms) / own.charge);
  held.ions.push_back(ion);
}

void ListedIons::add(SampleKind kind, const Composition& molecule, const IonType& type, double weight) {
  add(molecule, {.prior = static_cast<float>(weight), .kind = kind, .type = &kept(type)});
}

void ListedIons::add(SampleKind kind, std::vector<CompoundFamily> families) {
  constexpr double kLeastWeight = 1e-3;
  constexpr double kLeastDaPerCharge = 300;  // since charges repel each other
  std::map<std::string_view, const IonType*> types;
  for (const CompoundFamily& family : families_.emplace_back(std::move(families))) {
    const std::vector<std::string_view> words = split_words(family.ions, " ");
    for (std::size_t w = 0; w + 1 < words.size(); w += 2) {
      const IonType*& type = types[words[w]];
      if (type == nullptr) type = &kept(parse_ions(words[w]).front());
      const double type_weight = to_number(words[w + 1]).value();
      for (int units = family.least_units; units <= family.most_units; ++units) {
        if (type->charge > 1 && mass_da(family.molecule(units, 0)) < kLeastDaPerCharge * type->charge)
          continue;
        for (int bonds = 0; bonds <= family.most_double_bonds(units); ++bonds) {
          const double weight = type_weight * family.weight_of(units, bonds);
          if (weight < kLeastWeight) continue;
          add(family.molecule(units, bonds),
              {0, 0, static_cast<float>(weight), kind, type, &family, static_cast<std::int16_t>(units),
               static_cast<std::int16_t>(bonds)});
        }
      }
    }
  }
}

void ListedIons::keep_series(const std::function<bool(double)>& is_seen, int least) {
  std::map<std::pair<const CompoundFamily*, const IonType*>, int> counts;
  for (const Class& own : classes_) {
    for (const ListedIon& ion : own.ions) {
      if (is_seen(ion.mz)) ++counts[{ion.family, ion.type}];
    }
  }
  std::erase_if(counts, [&](const auto& entry) { return entry.second < least; });
  for (Class& own : classes_)
    std::erase_if(own.ions, [&](const ListedIon& ion) { return !counts.contains({ion.family, ion.type}); });
}

void ListedIons::finish(float total) {
  constexpr std::size_t kPeriods = 400;
  constexpr std::size_t kReach = 2;
  // Where a list thins out, its few ions are not taken to be all that there is.
  constexpr float kShareOfFullest = 0.1F;
  std::vector<std::array<float, kPeriods>> sums(2 * kSampleKinds);
  const auto list_of = [](const ListedIon& ion) {
    return 2 * index_of(ion.kind) + (ion.type->polarity == Polarity::kPositive ? 0 : 1);
  };
  const auto period_of = [](const ListedIon& ion) {
    return std::min(static_cast<std::size_t>(ion.mz / kCH2Da), kPeriods - 1 - 2 * kReach) + kReach;
  };
  for (const Class& own : classes_) {
    for (const ListedIon& ion : own.ions) {
      for (std::size_t period = period_of(ion) - kReach; period <= period_of(ion) + kReach; ++period)
        sums[list_of(ion)][period] += ion.prior / (2 * kReach + 1);
    }
  }
  std::vector<float> least(sums.size());
  std::ranges::transform(sums, least.begin(),
                         [](const auto& own) { return kShareOfFullest * std::ranges::max(own); });
  for (Class& own : classes_) {
    // A period of m/z holds as many of mass as the ion has charges.
    for (ListedIon& ion : own.ions)
      ion.prior *= total * static_cast<float>(own.ion_class.charge) /
                   std::max(sums[list_of(ion)][period_of(ion)], least[list_of(ion)]);
  }
  sort();
}

void ListedIons::sort() {
  for (Class& own : classes_) std::ranges::stable_sort(own.ions, {}, &ListedIon::place);
}

std::span<const ListedIon> ListedIons::of_class(std::uint64_t key) const {
  const auto found = positions_.find(key);
  return found == positions_.end() ? std::span<const ListedIon>{} : classes_[found->second].ions;
}

std::span<const ListedIon> ListedIons::find(const IonClass& ion_class, const IonId& ion) const {
  return at_place(of_class(ion_class.key()), ion);
}

std::span<const ListedIon> ListedIons::find(const Composition& ion_atoms, int charge) const {
  const IonClass own = class_of_ion(ion_atoms, charge);
  return find(own, {0, static_cast<std::int16_t>(own.min_dbe), ion_atoms[kCarbon]});
}

std::span<const ListedIon> at_place(std::span<const ListedIon> of_class, const IonId& ion) {
  const auto place = place_in_class(ion.dbe, ion.carbon);
  const auto first = std::ranges::lower_bound(of_class, place, {}, &ListedIon::place);
  return {first,
          std::find_if(first, of_class.end(), [&](const ListedIon& own) { return own.place != place; })};
}

}  // namespace icrx
