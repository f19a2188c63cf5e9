#include "host/science/chemistry/formula_index.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace icrx {

FormulaIndex::FormulaIndex(std::vector<IonClass> ion_classes, double highest_mz)
    : ion_classes_(std::move(ion_classes)) {
  cores_.reserve(ion_classes_.size());
  for (const IonClass& ion_class : ion_classes_) {
    cores_.push_back(
        {icrx::mass_da(ion_class.atoms(0, 0)) + shift_da(ion_class.label), ion_class.extra_hydrogen()});
    tables_[ion_class.charge];
  }
  for (auto& [charge, table] : tables_) table = sorted_by_remainder(unsorted_table(charge, highest_mz));
}

std::vector<int> FormulaIndex::charges() const {
  std::vector<int> charges;
  charges.reserve(tables_.size());
  for (const auto& [charge, table] : tables_) charges.push_back(charge);
  return charges;
}

FormulaIndex::Table FormulaIndex::unsorted_table(int charge, double highest_mz) const {
  constexpr std::int16_t kMostCarbon = 4000;  // so that the count of hydrogen fits 16 bits with room to spare
  Table table;
  for (std::size_t f = 0; f < ion_classes_.size(); ++f) {
    const IonClass& ion_class = ion_classes_[f];
    if (ion_class.charge != charge) continue;
    for (int dbe = ion_class.min_dbe; dbe <= ion_class.max_dbe; ++dbe) {
      const int hydrogen_to_make_up = ion_class.label[kDeuterium] + 2 * dbe - cores_[f].extra_hydrogen;
      const int min_carbon = std::max({1, int{ion_class.label[kCarbon13]}, (hydrogen_to_make_up + 1) >> 1});
      const double core_da = cores_[f].mass_da - dbe * kH2Da;
      if (core_da + min_carbon * kCH2Da > charge * (highest_mz + 1)) continue;
      const double units = std::floor(core_da / kCH2Da);
      table.series.push_back({static_cast<std::int32_t>(f), static_cast<std::int16_t>(dbe)});
      table.entries.push_back({core_da - units * kCH2Da, static_cast<std::int16_t>(units),
                               static_cast<std::int16_t>(min_carbon), kMostCarbon});
    }
  }
  return table;
}

// A counting sort into narrow bins of the remainder, and then an insertion sort, which has little left to do.
FormulaIndex::Table FormulaIndex::sorted_by_remainder(const Table& table) {
  const std::size_t count = table.entries.size();
  const SeriesSearch search{nullptr, static_cast<Index>(count), kCH2Da};
  const auto bin_of = [&](const SeriesEntry& entry) {
    return static_cast<std::size_t>(search.remainder_bin(entry.remainder_da));
  };
  std::vector<Index> starts(count + 1);
  for (const SeriesEntry& entry : table.entries) ++starts[bin_of(entry) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Table sorted{std::vector<IonId>(count), std::vector<SeriesEntry>(count), starts};
  for (std::size_t i = 0; i < count; ++i) {
    const auto place = static_cast<std::size_t>(starts[bin_of(table.entries[i])]++);
    sorted.series[place] = table.series[i];
    sorted.entries[place] = table.entries[i];
  }
  for (std::size_t i = 1; i < count; ++i) {
    for (std::size_t j = i; j > 0 && sorted.entries[j].remainder_da < sorted.entries[j - 1].remainder_da;
         --j) {
      std::swap(sorted.entries[j], sorted.entries[j - 1]);
      std::swap(sorted.series[j], sorted.series[j - 1]);
    }
  }
  return sorted;
}

}  // namespace icrx
