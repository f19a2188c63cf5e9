#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "host/science/chemistry/ion_class.hpp"
#include "kernels/formula_search.hpp"

namespace icrx {

// Every CH2 series of some classes, sorted by mass remainder. Its size does not depend on carbon number. It
// holds the masses of the atoms alone, so it serves either polarity.
class FormulaIndex {
 public:
  // Leaves out the series that start above `highest_mz`.
  FormulaIndex(std::vector<IonClass> ion_classes, double highest_mz);

  [[nodiscard]] const std::vector<IonClass>& ion_classes() const { return ion_classes_; }
  [[nodiscard]] const IonClass& ion_class(const IonId& ion) const { return ion_classes_[ion.class_index()]; }
  [[nodiscard]] std::vector<int> charges() const;
  [[nodiscard]] std::span<const SeriesEntry> entries(int charge) const { return tables_.at(charge).entries; }
  // See SeriesSearch.
  [[nodiscard]] std::span<const Index> bin_starts(int charge) const { return tables_.at(charge).bin_starts; }
  // The class and DBE of each entry.
  [[nodiscard]] std::span<const IonId> series(int charge) const { return tables_.at(charge).series; }

  // `candidate` comes from a search of entries(charge).
  [[nodiscard]] IonId ion(int charge, const Candidate& candidate) const {
    IonId own = tables_.at(charge).series[static_cast<std::size_t>(candidate.series)];
    own.carbon = static_cast<std::int16_t>(candidate.carbon);
    return own;
  }
  [[nodiscard]] double mass_da(const IonId& ion) const {
    return cores_[ion.class_index()].mass_da + ion.carbon * kCH2Da - ion.dbe * kH2Da;
  }

 private:
  // A class's member with no carbon and a DBE of 0.
  struct Core {
    double mass_da;
    int extra_hydrogen;
  };
  struct Table {
    std::vector<IonId> series;
    std::vector<SeriesEntry> entries;
    std::vector<Index> bin_starts;
  };

  [[nodiscard]] Table unsorted_table(int charge, double highest_mz) const;
  static Table sorted_by_remainder(const Table& table);

  std::vector<IonClass> ion_classes_;
  std::vector<Core> cores_;
  std::map<int, Table> tables_;  // by charge
};

}  // namespace icrx
