#pragma once

#include <cmath>
#include <cstdint>

#include "kernels/elementary.hpp"
#include "kernels/units.hpp"

namespace icrx {

// A homologous series of ions: member c has m/z = (units + c) * modulus + remainder.
struct SeriesEntry {
  double remainder_da;
  std::int16_t units;
  std::int16_t min_carbon;
  std::int16_t max_carbon;
  std::int16_t unused = 0;  // in place of padding, so that equal tables have equal bytes

  bool operator==(const SeriesEntry&) const = default;
};

// A monoisotopic ion.
struct IonId {
  std::int32_t ion_class = 0;  // in FormulaIndex::ion_classes()
  std::int16_t dbe = 0;        // the ion's own, rounded down
  std::int16_t carbon = 0;

  [[nodiscard]] ICRX_HD std::size_t class_index() const { return static_cast<std::size_t>(ion_class); }
  bool operator==(const IonId&) const = default;
};

struct MassQuery {
  double mz;
  double tolerance_da;  // below half the modulus
};

struct Candidate {
  Index series;
  Index carbon;
  float error_ppm;  // measured minus theoretical
};

ICRX_HD inline double mass_remainder(double mz, double modulus_da) {
  return mz - std::floor(mz / modulus_da) * modulus_da;
}

// For an index of the masses of atoms alone. `electron_da` is what the electrons add to the m/z.
ICRX_HD inline MassQuery query_for_ion(double mz, double tolerance_ppm, int charge, double electron_da) {
  constexpr double kWidestDa = 0.1;
  const double mass_da = charge * (mz - electron_da);
  const double tolerance_da = ppm_to_da(tolerance_ppm, mass_da);
  return {mass_da, tolerance_da < kWidestDa ? tolerance_da : kWidestDa};
}

struct SeriesSearch {
  const SeriesEntry* entries;  // sorted by remainder
  Index entry_count;
  double modulus_da;
  // Optional: where each remainder_bin() starts, which saves a binary search.
  const Index* bin_starts = nullptr;

  // There are as many bins as entries.
  [[nodiscard]] ICRX_HD Index remainder_bin(double remainder_da) const {
    return static_cast<Index>(clamped(remainder_da * (entry_count / modulus_da), 0.0, entry_count - 1.0));
  }

  [[nodiscard]] ICRX_HD Index first_at_least(double remainder_da) const {
    if (bin_starts == nullptr)
      return first_where(entry_count, [&](Index n) { return entries[n].remainder_da >= remainder_da; });
    Index first = bin_starts[remainder_bin(remainder_da)];
    while (first < entry_count && entries[first].remainder_da < remainder_da) ++first;
    return first;
  }

  // Visits every member of every series within the tolerance: a range search that wraps at the modulus.
  template <class Visitor>
  ICRX_HD void match(const MassQuery query, Visitor&& visit) const {
    if (entry_count == 0) return;
    const double lowest_mz = query.mz - query.tolerance_da;
    auto units = static_cast<Index>(std::floor(lowest_mz / modulus_da));
    for (Index i = first_at_least(lowest_mz - units * modulus_da);; ++i) {
      if (i == entry_count) {
        i = 0;
        ++units;
      }
      const SeriesEntry& entry = entries[i];
      const double theoretical_mz = units * modulus_da + entry.remainder_da;
      if (theoretical_mz > query.mz + query.tolerance_da) return;
      const Index carbon = units - entry.units;
      if (carbon >= entry.min_carbon && carbon <= entry.max_carbon)
        visit(Candidate{i, carbon, static_cast<float>(da_to_ppm(query.mz - theoretical_mz, theoretical_mz))});
    }
  }

  [[nodiscard]] ICRX_HD double mass_da(const Candidate& candidate) const {
    const SeriesEntry& entry = entries[candidate.series];
    return (entry.units + candidate.carbon) * modulus_da + entry.remainder_da;
  }
};

// One call per query.
struct VisitCandidates {
  SeriesSearch search;
  const MassQuery* queries;

  template <class Visitor>
  ICRX_HD void operator()(Index query, Visitor&& visit) const {
    search.match(queries[query], visit);
  }
};

}  // namespace icrx
