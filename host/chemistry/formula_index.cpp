#include "host/chemistry/formula_index.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "host/errors.hpp"
#include "host/limits.hpp"

namespace icrx {

// One family with one set of isotopes. It stands for a series at each DBE.
struct FormulaIndex::Core {
  Series series;
  double mass_da;  // without carbon and hydrogen
};

namespace {

constexpr int kPorphyrinDbe = 17;

void refuse_size(double count, double limit, const char* what) {
  if (count <= limit) return;
  throw UsageError(
      fmt::format("the element limits, ions and isotopes give at least {:.3g} {}, and the limit is {:.3g}; "
                  "narrow --elements or --isotopes, or lower --max-dbe",
                  count, what, limit));
}

// The heteroatoms that a porphyrin's core accounts for, or none if the class can hold no such core.
Composition porphyrin_core(const Composition& heteroatoms) {
  Composition core{};
  int metals = 0;
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    if (kElements[e].fits_porphyrin) metals += core[e] = heteroatoms[e];
  }
  core[kNitrogen] = 4;
  core[kOxygen] = core[kVanadium];
  return metals == 1 && heteroatoms[kNitrogen] >= 4 && heteroatoms[kOxygen] >= core[kOxygen] ? core
                                                                                             : Composition{};
}

// Limits this wide are set for nothing else.
bool is_for_organic_matter(const ElementLimits& limits) { return limits.max[kOxygen] >= 12; }

double complexity_of(const Composition& heteroatoms, const ElementLimits& limits) {
  constexpr double kPorphyrinComplexity = 3;
  // In organic matter many oxygens are the rule, and N and S are not.
  const bool oxygen_rich = is_for_organic_matter(limits);

  const Composition core = porphyrin_core(heteroatoms);
  double complexity = core[kNitrogen] > 0 ? kPorphyrinComplexity : 0;
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    const int count = heteroatoms[e] - core[e];
    if (count == 0) continue;
    const double weight = !oxygen_rich ? 1 : (e == kOxygen ? 0.05 : 2);
    complexity += (kElements[e].fits_porphyrin ? 2 : weight) * kElements[e].rarity * std::log2(1.0 + count);
  }
  return complexity;
}

// Counts like an odometer, from position `first` on. False after the last.
template <class Counts>
bool next_counts(Counts& counts, const Counts& min, const Counts& max, std::size_t first) {
  for (std::size_t i = first; i < counts.size(); ++i) {
    if (counts[i] < max[i]) {
      ++counts[i];
      return true;
    }
    counts[i] = min[i];
  }
  return false;
}

// Leaves out isotopologues too faint to see beside their parent.
std::vector<IsotopeCounts> labels_of(const SearchSpace& space) {
  constexpr double kFaintestRatio = 2e-4;
  const Composition most = space.most_atoms();
  double combinations = 1;
  for (std::size_t i = kFirstHeteroIsotope; i < kIsotopes.size(); ++i)
    combinations *= space.max_isotopes[i] + 1;
  refuse_size(combinations, 1e6, "combinations of isotopes");
  std::vector<IsotopeCounts> labels;
  IsotopeCounts label{};
  do {
    if (isotopologue_ratio(most, label) >= kFaintestRatio) labels.push_back(label);
  } while (next_counts(label, IsotopeCounts{}, space.max_isotopes, kFirstHeteroIsotope));
  refuse_size(static_cast<double>(labels.size()), 256, "combinations of isotopes");
  return labels;
}

int floor_half(int value) { return value >> 1; }

}  // namespace

FormulaIndex::FormulaIndex(SearchSpace space, double max_complexity)
    : space_(std::move(space)), labels_(labels_of(space_)) {
  const ElementLimits& limits = space_.elements;
  double families = static_cast<double>(space_.ions.size()) * (space_.max_isotopes[kDeuterium] + 1);
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e)
    families *= limits.max[e] - limits.min[e] + 1;
  refuse_size(families, kMaxFamilies, "kinds of class and ion");

  Composition heteroatoms = limits.min;
  heteroatoms[kCarbon] = heteroatoms[kHydrogen] = 0;
  const double simplest = complexity_of(heteroatoms, limits);
  do {
    add_families_of(heteroatoms, complexity_of(heteroatoms, limits) - simplest, max_complexity);
  } while (next_counts(heteroatoms, limits.min, limits.max, kFirstHeteroatom));
  fill_by_remainder(isotopologue_cores());
  if (series_.empty() && std::isinf(max_complexity)) {
    throw UsageError(
        "the element limits admit no formula with a DBE in range; widen --elements or raise --max-dbe");
  }
}

void FormulaIndex::add_families_of(const Composition& heteroatoms, double complexity, double max_complexity) {
  constexpr double kPerCharge = 2;
  constexpr double kPerDeuterium = 0.4;
  for (std::size_t ion = 0; ion < space_.ions.size(); ++ion) {
    const IonType& type = space_.ions[ion];
    Family family{heteroatoms,
                  add_atoms(heteroatoms, type.adduct),
                  ion,
                  type.charge,
                  0,
                  0,
                  hydrogen_beyond_saturation(heteroatoms),
                  heteroatom_count(heteroatoms),
                  porphyrin_core(heteroatoms)[kNitrogen] > 0};
    if (*std::min_element(family.ion_atoms.begin() + kFirstHeteroatom, family.ion_atoms.end()) < 0) continue;
    for (; family.deuterium <= space_.max_isotopes[kDeuterium]; ++family.deuterium) {
      family.complexity =
          complexity + kPerCharge * (type.charge - 1) + kPerDeuterium * std::log2(1.0 + family.deuterium);
      if (family.complexity <= max_complexity) families_.push_back(family);
    }
  }
}

std::vector<FormulaIndex::Core> FormulaIndex::isotopologue_cores() const {
  std::vector<Core> cores;
  for (std::size_t f = 0; f < families_.size(); ++f) {
    const Family& family = families_[f];
    const double family_da = mass_da(family.heteroatoms) + space_.ions[family.ion].shift_da() +
                             family.deuterium * kIsotopes[kDeuterium].shift_da;
    for (std::size_t label = 0; label < labels_.size(); ++label) {
      const double ratio = isotopologue_ratio(family.ion_atoms, labels_[label]);
      // A faint isotopologue's own 13C peaks fade out sooner.
      const int most_13c = std::min<int>(space_.max_isotopes[kCarbon13], ratio < 0.02 ? 2 : INT8_MAX);
      for (int carbon13 = 0; carbon13 <= most_13c && ratio > 0; ++carbon13) {
        cores.push_back({{static_cast<std::int32_t>(f), 0, static_cast<std::uint8_t>(carbon13),
                          static_cast<std::uint8_t>(label)},
                         family_da + shift_da(labels_[label]) + carbon13 * kIsotopes[kCarbon13].shift_da});
      }
    }
    refuse_size(static_cast<double>(cores.size()) * (space_.max_dbe + 1), kMaxSeries, "homologous series");
  }
  return cores;
}

// A counting sort into narrow bins of the remainder, and then an insertion sort, which has little left to do.
void FormulaIndex::fill_by_remainder(const std::vector<Core>& cores) {
  const ElementLimits& limits = space_.elements;
  const auto for_each_series = [&](const auto& visit) {
    for (const Core& core : cores) {
      const Family& kind = family(core.series);
      const Composition& adduct = space_.ions[kind.ion].adduct;
      const int min_hydrogen = std::max<int>(limits.min[kHydrogen], kind.deuterium - adduct[kHydrogen]);
      const int fewest_carbons =
          std::max({1, int{limits.min[kCarbon]}, core.series.carbon13 - adduct[kCarbon]});
      for (Series series = core.series; series.dbe <= space_.max_dbe; ++series.dbe) {
        const int hydrogen_without_carbon = kind.extra_hydrogen - 2 * series.dbe;
        const int min_carbon =
            std::max(fewest_carbons, floor_half(min_hydrogen - hydrogen_without_carbon + 1));
        const int max_carbon =
            std::min<int>(limits.max[kCarbon], floor_half(limits.max[kHydrogen] - hydrogen_without_carbon));
        if (min_carbon > max_carbon) continue;
        const double mass = core.mass_da + hydrogen_without_carbon * kHydrogenDa;
        const double units = std::floor(mass / kCH2Da);
        visit(series,
              SeriesEntry{mass - units * kCH2Da, static_cast<std::int16_t>(units),
                          static_cast<std::int16_t>(min_carbon), static_cast<std::int16_t>(max_carbon)});
      }
    }
  };
  const std::size_t bins = cores.size() * 32 + 1;
  const auto bin_of = [&](const SeriesEntry& entry) {
    return static_cast<std::size_t>(std::max(entry.remainder_da, 0.0) / (kCH2Da + 1e-9) *
                                    static_cast<double>(bins));
  };
  std::vector<std::uint32_t> starts(bins + 1);
  for_each_series([&](const Series&, const SeriesEntry& entry) { ++starts[bin_of(entry) + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  series_.resize(starts.back());
  entries_.resize(starts.back());
  for_each_series([&](const Series& series, const SeriesEntry& entry) {
    const std::size_t place = starts[bin_of(entry)]++;
    series_[place] = series;
    entries_[place] = entry;
  });
  for (std::size_t i = 1; i < entries_.size(); ++i) {
    for (std::size_t j = i; j > 0 && entries_[j].remainder_da < entries_[j - 1].remainder_da; --j) {
      std::swap(entries_[j], entries_[j - 1]);
      std::swap(series_[j], series_[j - 1]);
    }
  }
}

Formula FormulaIndex::formula(const Candidate& candidate) const {
  const Series& core = series(candidate);
  const Family& kind = family(core);
  Composition neutral = kind.heteroatoms;
  neutral[kCarbon] = static_cast<std::int16_t>(candidate.carbon);
  neutral[kHydrogen] = static_cast<std::int16_t>(2 * (candidate.carbon - core.dbe) + kind.extra_hydrogen);
  IsotopeCounts isotopes = labels_[core.label];
  isotopes[kDeuterium] = kind.deuterium;
  isotopes[kCarbon13] = core.carbon13;
  return make_formula(neutral, space_.ions, kind.ion, isotopes);
}

float FormulaIndex::plausibility(const Series& series, int carbon) const {
  const Family& kind = family(series);
  // Fused aromatic rings reach a DBE of about 0.9 per ring atom. What dissolves in water stays well below
  // that.
  const int ring_atoms = carbon + kind.heteroatoms[kNitrogen];
  const bool beyond_planar = series.dbe > 0.9 * ring_atoms ||
                             (series.dbe > 0.72 * ring_atoms + 3 && is_for_organic_matter(space_.elements));
  const bool mostly_heteroatoms = kind.heteroatom_count > 1.2 * carbon + 3;
  const bool lacks_its_ring = kind.is_porphyrin && (series.dbe < kPorphyrinDbe - 2 || carbon < 20);
  return (beyond_planar ? 0.02F : 1.0F) * (mostly_heteroatoms ? 0.05F : 1.0F) *
         (lacks_its_ring ? 0.01F : 1.0F);
}

}  // namespace icrx
