#pragma once

// The natural isotopologues of an ion. `List` is like std::vector.

#include <cstdint>
#include <span>

#include "kernels/elementary.hpp"

namespace icrx {

// The first places in the table of isotopes.
inline constexpr std::size_t kDeuterium = 0;
inline constexpr std::size_t kCarbon13 = 1;

// The natural heavy atoms of one isotopologue, of up to four kinds. None for the monoisotopic ion.
class HeavyAtoms {
 public:
  // Requires an isotope that it does not have yet, a count above 0, and that it is not full.
  [[nodiscard]] ICRX_HD HeavyAtoms with(std::size_t isotope, int count) const {
    HeavyAtoms more;
    more.kinds_ = kinds_ << kKindBits | isotope << kCountBits | static_cast<std::uint8_t>(count);
    return more;
  }
  [[nodiscard]] ICRX_HD bool empty() const { return kinds_ == 0; }
  [[nodiscard]] ICRX_HD bool is_full() const { return kinds_ >> 3 * kKindBits != 0; }
  [[nodiscard]] ICRX_HD bool has_only_carbon13() const {
    return empty() || kinds_ >> kCountBits == kCarbon13;
  }
  // Calls visit(isotope, count).
  template <class Visit>
  ICRX_HD void for_each(const Visit& visit) const {
    for (std::uint64_t rest = kinds_; rest != 0; rest >>= kKindBits)
      visit(std::size_t{static_cast<std::uint8_t>(rest >> kCountBits)}, int{static_cast<std::uint8_t>(rest)});
  }
  ICRX_HD bool operator==(const HeavyAtoms& other) const { return kinds_ == other.kinds_; }

 private:
  static constexpr int kCountBits = 8;
  static constexpr int kKindBits = 16;

  std::uint64_t kinds_ = 0;
};

ICRX_HD inline HeavyAtoms carbon13_atoms(int count) {
  return count == 0 ? HeavyAtoms{} : HeavyAtoms{}.with(kCarbon13, count);
}

// Any isotope other than its element's most abundant one. A few are lighter than that.
struct IsotopeStep {
  std::size_t element;
  double shift_da;
  double ratio;  // its natural abundance over that of the most abundant one

  // The height of the isotopologue with one more of these, over this one's.
  [[nodiscard]] ICRX_HD constexpr double next_ratio(double usual_atoms, int count) const {
    return ratio * usual_atoms / (count + 1);
  }
  // The height of the isotopologue with `count` of these over the monoisotopic peak's.
  [[nodiscard]] ICRX_HD double ratio_with(double atoms, int count) const {
    double product = 1;
    for (int n = 0; n < count; ++n) product *= next_ratio(greater(atoms - n, 0.0), n);
    return product;
  }
};

struct Isotopologue {
  HeavyAtoms heavy;
  double shift_da = 0;
  double ratio = 1;  // of its height to the monoisotopic peak's
};

struct IsotopeSource {
  std::uint16_t isotope;
  std::int16_t atoms;
};

// What the ions with one set of heteroatoms and labels have in common.
struct IsotopePattern {
  double gain;  // the most by which sources whose first step is a rise can lift a faint isotopologue
  std::uint32_t first_source;
  std::uint16_t source_count;
  std::uint8_t labelled_carbon;
  bool is_deuterated;
};

struct PatternTable {
  std::span<const IsotopeStep> isotopes;
  std::span<const IsotopePattern> patterns;
  std::span<const IsotopeSource> sources;  // of the heteroatoms

  // Replaces `found` by those whose ratio is `least_ratio` or more, by rising mass. The monoisotopic ion is
  // always among them.
  template <class List>
  ICRX_HD void enumerate(std::size_t ion_class, int carbon, int hydrogen, double least_ratio,
                         List& found) const {
    const IsotopePattern pattern = patterns[ion_class];
    const int last = pattern.source_count - (pattern.is_deuterated ? 1 : 0);
    const double least_so_far = least_ratio / pattern.gain;
    found.clear();
    found.push_back({});
    for (int n = -1; n <= last; ++n) {
      IsotopeSource source{kCarbon13, static_cast<std::int16_t>(carbon - pattern.labelled_carbon)};
      if (n == pattern.source_count) {
        source = {kDeuterium, static_cast<std::int16_t>(hydrogen)};
      } else if (n >= 0) {
        source = sources[pattern.first_source + static_cast<std::size_t>(n)];
      }
      extend(source, n == pattern.source_count ? least_ratio : least_so_far, found);
    }
    std::size_t kept = 1;
    for (std::size_t n = 1; n < found.size(); ++n) {
      const Isotopologue one = found[n];
      if (one.ratio < least_ratio) continue;
      std::size_t place = kept++;
      for (; place > 0 && found[place - 1].shift_da > one.shift_da; --place) found[place] = found[place - 1];
      found[place] = one;
    }
    found.resize(kept);
  }

 private:
  // Adds to each isotopologue so far those with one or more atoms of a further isotope.
  template <class List>
  ICRX_HD void extend(IsotopeSource source, double least_ratio, List& found) const {
    constexpr int kMostAtoms = 40;
    const IsotopeStep isotope = isotopes[source.isotope];
    const double first_step = isotope.ratio * source.atoms;
    const std::size_t earlier = found.size();
    for (std::size_t n = 0; n < earlier; ++n) {
      const Isotopologue base = found[n];
      // Even with all atoms at its disposal, a rare isotope stays below the limit.
      if ((first_step < 1 && base.ratio * first_step < least_ratio) || base.heavy.is_full()) continue;
      int left = source.atoms;
      // The isotopes of one element share its atoms.
      base.heavy.for_each([&](std::size_t other, int count) {
        left -= isotopes[other].element == isotope.element ? count : 0;
      });
      double ratio = base.ratio;
      for (int count = 0; count < lesser(left, kMostAtoms); ++count) {
        const double step = isotope.next_ratio(left - count, count);
        ratio *= step;
        if (ratio < least_ratio && step < 1) break;
        found.push_back({base.heavy.with(source.isotope, count + 1),
                         base.shift_da + (count + 1) * isotope.shift_da, ratio});
      }
    }
  }
};

// Joins neighbours that are closer than `width_da`, as one peak does. Each group gets its summed height, its
// centroid, and the name of its tallest member.
template <class List>
ICRX_HD void merge_unresolved(List& isotopologues, double width_da) {
  std::size_t groups = 0;
  double tallest = 0;
  for (std::size_t n = 0; n < isotopologues.size(); ++n) {
    const Isotopologue one = isotopologues[n];
    if (groups == 0 || one.shift_da - isotopologues[groups - 1].shift_da >= width_da) {
      isotopologues[groups++] = one;
      tallest = one.ratio;
      continue;
    }
    Isotopologue& group = isotopologues[groups - 1];
    group.ratio += one.ratio;
    group.shift_da += (one.shift_da - group.shift_da) * one.ratio / group.ratio;
    if (one.ratio > tallest) group.heavy = one.heavy;
    tallest = greater(tallest, one.ratio);
  }
  isotopologues.resize(groups);
}

}  // namespace icrx
