#include "host/science/calibration/repeat_units.hpp"

#include <algorithm>

#include "host/science/chemistry/formula.hpp"
#include "host/science/chemistry/peak_index.hpp"

namespace icrx {
namespace {

// All of these are judgements.
constexpr double kLightestUnitDa = 24;
constexpr double kHeaviestUnitDa = 260;
constexpr double kLeastRepeatReachPpm = 1.5;

constexpr std::size_t kLeastRuns = 4;
constexpr std::size_t kMostUnits = 3;

const Peak* peak_near(std::span<const Peak> peaks, double mz, const Peak& from) {
  const Peak& own = peaks[nearest_peak(peaks, mz)];
  return std::abs(ppm_above(own.mz, mz)) <
                 std::max(kLeastRepeatReachPpm, 4 * in_quadrature(own.sigma_ppm, from.sigma_ppm))
             ? &own
             : nullptr;
}

// The mean step of each run of evenly spaced peaks.
std::vector<double> steps_of_runs(std::span<const Peak> tall) {
  std::vector<double> steps_da;
  for (auto first = tall.begin(); first != tall.end(); ++first) {
    for (auto second = first + 1; second != tall.end() && second->mz - first->mz < kHeaviestUnitDa;
         ++second) {
      if (second->mz - first->mz < kLightestUnitDa) continue;
      const Peak* last = &*second;
      for (int length = 2; length < kRunLength && last != nullptr; ++length)
        last = peak_near(tall, last->mz + (last->mz - first->mz) / static_cast<double>(length - 1), *last);
      if (last != nullptr) steps_da.push_back((last->mz - first->mz) / (kRunLength - 1));
    }
  }
  std::ranges::sort(steps_da);
  return steps_da;
}

// The plainest unit with two free bonds that has this mass.
std::optional<Composition> unit_of_mass(double unit_da, double reach_da) {
  std::optional<Composition> best;
  double least_cost = 2 * 4;
  for (const char* rare :
       {"H", "N", "N2", "S", "NS", "Si", "Si2", "Cl", "Cl2", "F", "F2", "F3", "F4", "F6", "P"}) {
    Composition atoms = parse_composition(rare);
    for (int code = 0; code < 20 * 8; ++code) {
      atoms[kCarbon] = static_cast<std::int16_t>(1 + code / 8);
      atoms[kOxygen] = static_cast<std::int16_t>(code % 8);
      atoms[kHydrogen] = 0;
      atoms[kHydrogen] = static_cast<std::int16_t>(std::lround((unit_da - mass_da(atoms)) / kHydrogenDa));
      const int twice_dbe = twice_usual_dbe(atoms);
      const double cost =
          square(2 * (mass_da(atoms) - unit_da) / reach_da) + heteroatom_count(atoms) - atoms[kOxygen];
      if (atoms[kHydrogen] < 0 || twice_dbe < 2 || twice_dbe % 2 != 0 || twice_dbe > 2 * atoms[kCarbon] ||
          atoms[kOxygen] > atoms[kCarbon] || cost >= least_cost)
        continue;
      least_cost = cost;
      best = atoms;
    }
  }
  return best;
}

}  // namespace

bool is_smooth_continuum(std::span<const SegmentPeaks> segments) {
  constexpr std::size_t kTallestPeaks = 40;
  constexpr double kLeastHeightShare = 0.3;
  constexpr double kLeastSmoothShare = 0.6;
  double smooth = 0;
  double all = 0;
  for (const SegmentPeaks& segment : segments) {
    const std::vector<Peak> tall = tallest_in_order(segment.peaks, kTallestPeaks);
    // A narrow window has room for only one neighbour.
    const int wanted = !tall.empty() && tall.back().mz - tall.front().mz > 3 * kCH2Da ? 2 : 1;
    for (const Peak& peak : tall) {
      int found = 0;
      for (const double step_da : {kCH2Da, -kCH2Da}) {
        for (const Peak* own = &peak; found < wanted; ++found) {
          const Peak* next = peak_near(segment.peaks, own->mz + step_da, *own);
          if (next == nullptr || next->intensity < kLeastHeightShare * own->intensity) break;
          own = next;
        }
      }
      smooth += found == wanted ? 1 : 0;
      all += 1;
    }
  }
  return smooth >= kLeastSmoothShare * all;
}

std::vector<Peak> tallest_of_all(std::span<const SegmentPeaks> segments) {
  constexpr std::size_t kTallestPeaks = 200;
  std::vector<Peak> tall;
  for (const SegmentPeaks& segment : segments)
    std::ranges::copy(tallest_in_order(segment.peaks, kTallestPeaks), std::back_inserter(tall));
  sort_by_mz(tall);
  return tallest_in_order(tall, kTallestPeaks);
}

std::vector<Composition> find_repeat_units(std::span<const Peak> tall) {
  constexpr double kSameStepDa = 1e-3;
  constexpr double kFarthestScalePpm = 8;
  std::vector<double> steps_da = steps_of_runs(tall);
  std::vector<Composition> units;
  for (std::size_t tries = 0; tries < 2 * kMostUnits && units.size() < kMostUnits; ++tries) {
    const std::span<const double> run = densest_run(steps_da, kSameStepDa);
    if (run.size() < kLeastRuns) break;
    const double unit_da = run[run.size() / 2];
    const std::optional<Composition> unit =
        unit_of_mass(unit_da, kSameStepDa / 4 + ppm_to_da(kFarthestScalePpm, unit_da));
    // Chains that grow by C2H4 or C2H2 are the lattice's concern.
    if (unit && (heteroatom_count(*unit) > 0 || (twice_usual_dbe(*unit) > 2 && (*unit)[kCarbon] > 3)))
      units.push_back(*unit);
    // Multiples of a unit, and its halves at two charges, say nothing more.
    std::erase_if(steps_da, [&](double step_da) {
      const double halves = std::round(2 * step_da / unit_da);
      return std::abs(step_da - halves * unit_da / 2) < kSameStepDa * std::max(halves / 2, 1.0);
    });
  }
  return units;
}

}  // namespace icrx
