#include "host/chemistry/formula_index.hpp"

#include <fmt/format.h>
#include <tbb/parallel_sort.h>

#include <algorithm>
#include <utility>

#include "host/errors.hpp"

namespace icrx {
namespace {

constexpr double kMaxSeries = 2e7;

double complexity_of(const Composition& heteroatoms) {
  double complexity = 0;
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    complexity += kElements[e].rarity * std::log2(1.0 + heteroatoms[e]);
  }
  return complexity;
}

// Counts through the classes like an odometer. False after the last.
bool next_class(Composition& heteroatoms, const ElementLimits& limits) {
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    if (heteroatoms[e] < limits.max[e]) {
      ++heteroatoms[e];
      return true;
    }
    heteroatoms[e] = limits.min[e];
  }
  return false;
}

void check_size(const SearchSpace& space) {
  double series = static_cast<double>(space.ions.size()) * (space.max_dbe + 1) * (space.max_13c + 1) *
                  (std::min<int>(space.max_34s, space.elements.max[kSulfur]) + 1);
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    series *= space.elements.max[e] - space.elements.min[e] + 1;
  }
  if (series > kMaxSeries) {
    throw UsageError(
        fmt::format("the element limits, ions and isotopes give {:.3g} homologous series, and the limit is "
                    "{:.3g}; narrow "
                    "--elements, or lower --max-dbe or --max-13c",
                    series, kMaxSeries));
  }
}

int hydrogen_beyond_saturation(const Composition& composition) {
  int extra = 2;
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e)
    extra += composition[e] * (kElements[e].valence - 2);
  return extra;
}

int floor_half(int value) { return static_cast<int>(std::floor(value / 2.0)); }

}  // namespace

std::string Formula::isotopes() const {
  std::string text;
  if (carbon13 > 0) text.append("13C").append(fmt::format_int(carbon13).c_str());
  if (sulfur34 > 0) text.append(text.empty() ? "34S" : " 34S").append(fmt::format_int(sulfur34).c_str());
  return text;
}

Formula make_formula(const Composition& neutral, const std::vector<IonType>& ions, std::size_t ion,
                     int carbon13, int sulfur34) {
  const int dbe = (2 * neutral[kCarbon] + hydrogen_beyond_saturation(neutral) - neutral[kHydrogen]) / 2;
  const double mz =
      mass_da(neutral) + ions[ion].shift_da() + carbon13 * kCarbon13.shift_da + sulfur34 * kSulfur34.shift_da;
  return {neutral, ion, dbe, carbon13, sulfur34, mz};
}

FormulaIndex::FormulaIndex(SearchSpace space, double max_complexity) : space_(std::move(space)) {
  check_size(space_);
  Composition heteroatoms = space_.elements.min;
  heteroatoms[kCarbon] = heteroatoms[kHydrogen] = 0;
  const double simplest = complexity_of(heteroatoms);
  do {
    Family family{heteroatoms, 0, complexity_of(heteroatoms) - simplest,
                  hydrogen_beyond_saturation(heteroatoms), 0};
    for (const std::int16_t count : heteroatoms) family.heteroatom_count += count;
    for (; family.ion < space_.ions.size() && family.complexity <= max_complexity; ++family.ion) {
      families_.push_back(family);
      add_series_of(static_cast<std::int32_t>(families_.size() - 1));
    }
  } while (next_class(heteroatoms, space_.elements));
  if (series_.empty() && std::isinf(max_complexity)) {
    throw UsageError(
        "the element limits admit no formula with a DBE in range; widen --elements or raise --max-dbe");
  }
  sort_by_remainder();
}

void FormulaIndex::add_series_of(std::int32_t family_number) {
  const Family& family = families_.back();
  const IonType& ion = space_.ions[family.ion];
  const ElementLimits& limits = space_.elements;
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    if (family.heteroatoms[e] + ion.adduct[e] < 0) return;
  }
  const int min_hydrogen = std::max<int>(limits.min[kHydrogen], -ion.adduct[kHydrogen]);
  const double family_mz = mass_da(family.heteroatoms) + ion.shift_da();
  for (int dbe = 0; dbe <= space_.max_dbe; ++dbe) {
    const int hydrogen_without_carbon = family.extra_hydrogen - 2 * dbe;
    const int min_carbon = std::max({1, int{limits.min[kCarbon]}, -ion.adduct[kCarbon],
                                     floor_half(min_hydrogen - hydrogen_without_carbon + 1)});
    const int max_carbon =
        std::min<int>(limits.max[kCarbon], floor_half(limits.max[kHydrogen] - hydrogen_without_carbon));
    for (int carbon13 = 0; carbon13 <= std::min(space_.max_13c, max_carbon) && min_carbon <= max_carbon;
         ++carbon13) {
      for (int sulfur34 = 0; sulfur34 <= std::min<int>(space_.max_34s, family.heteroatoms[kSulfur]);
           ++sulfur34) {
        const double core_mz = family_mz + hydrogen_without_carbon * kElements[kHydrogen].mass_da +
                               carbon13 * kCarbon13.shift_da + sulfur34 * kSulfur34.shift_da;
        series_.push_back({family_number, static_cast<std::int16_t>(dbe), static_cast<std::uint8_t>(carbon13),
                           static_cast<std::uint8_t>(sulfur34)});
        entries_.push_back({mass_remainder(core_mz, kCH2Da),
                            static_cast<std::int16_t>(std::floor(core_mz / kCH2Da)),
                            static_cast<std::int16_t>(std::max(min_carbon, carbon13)),
                            static_cast<std::int16_t>(max_carbon)});
      }
    }
  }
}

void FormulaIndex::sort_by_remainder() {
  std::vector<std::pair<double, std::size_t>> order(entries_.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = {entries_[i].remainder_da, i};
  tbb::parallel_sort(order.begin(), order.end());
  std::vector<Series> series(order.size());
  std::vector<SeriesEntry> entries(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    series[i] = series_[order[i].second];
    entries[i] = entries_[order[i].second];
  }
  series_ = std::move(series);
  entries_ = std::move(entries);
}

Formula FormulaIndex::formula(const Candidate& candidate) const {
  const Series& core = series(candidate);
  const Family& kind = family(core);
  Composition neutral = kind.heteroatoms;
  neutral[kCarbon] = static_cast<std::int16_t>(candidate.carbon);
  neutral[kHydrogen] = static_cast<std::int16_t>(2 * (candidate.carbon - core.dbe) + kind.extra_hydrogen);
  return make_formula(neutral, space_.ions, kind.ion, core.carbon13, core.sulfur34);
}

}  // namespace icrx
