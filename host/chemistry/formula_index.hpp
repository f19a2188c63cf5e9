#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/chemistry/search_space.hpp"
#include "kernels/formula_search.hpp"

namespace icrx {

// A heteroatom class as one kind of ion.
struct Family {
  Composition heteroatoms{};
  std::size_t ion = 0;     // in SearchSpace::ions
  double complexity = 0;   // minus the logarithm of its prior weight; 0 for the simplest class allowed
  int extra_hydrogen = 0;  // H = 2 C - 2 DBE + this
  int heteroatom_count = 0;
};

// What the members of a CH2 series share.
struct Series {
  std::int32_t family;
  std::int16_t dbe;
  std::uint8_t carbon13;
  std::uint8_t sulfur34;
};

// One ion, in full.
struct Formula {
  Composition neutral{};
  std::size_t ion = 0;
  int dbe = 0;
  int carbon13 = 0;
  int sulfur34 = 0;
  double theoretical_mz = 0;

  [[nodiscard]] bool is_monoisotopic() const { return carbon13 == 0 && sulfur34 == 0; }
  // "13C1 34S1", or empty.
  [[nodiscard]] std::string isotopes() const;
};

Formula make_formula(const Composition& neutral, const std::vector<IonType>& ions, std::size_t ion,
                     int carbon13, int sulfur34);

// Every CH2 series of a search space, sorted by mass remainder. Its size does not depend on carbon number.
class FormulaIndex {
 public:
  // Keeps the classes up to `max_complexity`. Throws UsageError if the space is empty or too large.
  explicit FormulaIndex(SearchSpace space, double max_complexity = INFINITY);

  [[nodiscard]] const SearchSpace& space() const { return space_; }
  [[nodiscard]] std::span<const SeriesEntry> entries() const { return entries_; }
  [[nodiscard]] const std::vector<Family>& families() const { return families_; }
  [[nodiscard]] const Series& series(const Candidate& candidate) const {
    return series_[static_cast<std::size_t>(candidate.series)];
  }
  [[nodiscard]] const Family& family(const Series& series) const {
    return families_[static_cast<std::size_t>(series.family)];
  }
  [[nodiscard]] Formula formula(const Candidate& candidate) const;

 private:
  void add_series_of(std::int32_t family_number);
  void sort_by_remainder();

  SearchSpace space_;
  std::vector<Family> families_;
  std::vector<Series> series_;
  std::vector<SeriesEntry> entries_;
};

}  // namespace icrx
