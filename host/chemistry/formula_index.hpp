#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "host/chemistry/formula.hpp"
#include "kernels/formula_search.hpp"

namespace icrx {

// A heteroatom class as one kind of ion, with one number of exchanged hydrogens.
struct Family {
  Composition heteroatoms{};
  Composition ion_atoms{};  // the same with the adduct
  std::size_t ion = 0;      // in SearchSpace::ions
  int charge = 1;
  std::uint8_t deuterium = 0;
  double complexity = 0;   // minus the logarithm of its prior weight; 0 for the simplest class allowed
  int extra_hydrogen = 0;  // H = 2 C - 2 DBE + this
  int heteroatom_count = 0;
  bool is_porphyrin = false;
};

// What the members of a CH2 series share.
struct Series {
  std::int32_t family;
  std::int16_t dbe;
  std::uint8_t carbon13;
  std::uint8_t label;  // in FormulaIndex::labels(); 0 for none
};

// Every CH2 series of a search space, sorted by mass remainder. Its size does not depend on carbon number.
// It holds masses, so an ion of charge z is looked up at z times its m/z.
class FormulaIndex {
 public:
  // Keeps the classes up to `max_complexity`. Throws UsageError if the space is empty or too large.
  explicit FormulaIndex(SearchSpace space, double max_complexity = INFINITY);

  [[nodiscard]] const SearchSpace& space() const { return space_; }
  [[nodiscard]] std::span<const SeriesEntry> entries() const { return entries_; }
  [[nodiscard]] const std::vector<Family>& families() const { return families_; }
  // The combinations of heteroatom isotopes.
  [[nodiscard]] const std::vector<IsotopeCounts>& labels() const { return labels_; }
  [[nodiscard]] const Series& series(const Candidate& candidate) const {
    return series_[static_cast<std::size_t>(candidate.series)];
  }
  [[nodiscard]] const Family& family(const Series& series) const {
    return families_[static_cast<std::size_t>(series.family)];
  }
  [[nodiscard]] Formula formula(const Candidate& candidate) const;
  // The prior weight of a molecule's shape: 1 for anything usual, less if too unsaturated or too small.
  [[nodiscard]] float plausibility(const Series& series, int carbon) const;

 private:
  struct Core;

  void add_families_of(const Composition& heteroatoms, double complexity, double max_complexity);
  [[nodiscard]] std::vector<Core> isotopologue_cores() const;
  void fill_by_remainder(const std::vector<Core>& cores);

  SearchSpace space_;
  std::vector<Family> families_;
  std::vector<IsotopeCounts> labels_;
  std::vector<Series> series_;
  std::vector<SeriesEntry> entries_;
};

}  // namespace icrx
