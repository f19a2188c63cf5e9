#include "host/assignment/unsuitable_settings.hpp"

#include <fmt/format.h>

#include "host/chemistry/peak_index.hpp"

namespace icrx {
namespace {

// For each peak, the longest chain of steps that leads to it, where each step adds one oxygen atom.
std::vector<int> least_oxygen_counts(std::span<const Peak> peaks) {
  constexpr double kOxygenDa = kElements[kOxygen].mass_da;
  constexpr double kWidestToleranceDa = 1.5e-3;
  std::vector<int> counts(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    for (const double step_da : {kOxygenDa, kOxygenDa + kH2Da, kOxygenDa + kElements[kCarbon].mass_da}) {
      const std::size_t from = nearest_peak(peaks, peaks[i].mz - step_da);
      const double tolerance_ppm = 0.2 + 3 * std::hypot(peaks[i].sigma_ppm, peaks[from].sigma_ppm);
      if (std::abs(peaks[i].mz - peaks[from].mz - step_da) <
          std::min(1e-6 * tolerance_ppm * peaks[i].mz, kWidestToleranceDa)) {
        counts[i] = std::max(counts[i], counts[from] + 1);
      }
    }
  }
  return counts;
}

}  // namespace

void check_oxygen_limit(std::span<const Peak> peaks, const SearchSpace& space, Warnings& warnings) {
  // Few enough that steps do not match by chance.
  const std::vector<Peak> tall = tallest_in_order(peaks, 2000);
  const int limit = space.most_atoms()[kOxygen];
  const std::vector<int> counts = least_oxygen_counts(tall);
  const auto beyond = static_cast<std::size_t>(
      std::count_if(counts.begin(), counts.end(), [&](int count) { return count > limit; }));
  if (beyond < 20 || 10 * beyond < tall.size()) return;
  warnings.push_back(
      fmt::format("mass differences show that at least {}% of the tallest peaks have more than the {} oxygen "
                  "atoms allowed, so many formulas are wrong, whatever the estimate says; use --preset "
                  "organic-matter, or widen --elements",
                  100 * beyond / tall.size(), limit));
}

void check_polarity(const CorrectionCurve& curve, Polarity assumed, Warnings& warnings) {
  // An instrument's error grows with m/z, and over a wide range it cannot pass for a constant one.
  const MzRange range = curve.range();
  if (range.high < 2 * range.low) return;
  const bool is_positive = assumed == Polarity::kPositive;
  const double electrons_da = (is_positive ? 2 : -2) * kElectronDa;
  for (const double share : {0.0, 0.2, 0.4, 0.6}) {
    const double mz = range.low + share * range.width();
    if (std::abs(1e-6 * curve.shift_ppm(mz) * mz / electrons_da - 1) > 0.25) return;
  }
  warnings.push_back(fmt::format(
      "read as {0} ions, every m/z is 1.1 mDa off, which is the mass of two electrons. If the ions "
      "are {1}, every formula is wrong; give --polarity {1}",
      name_of(assumed), name_of(is_positive ? Polarity::kNegative : Polarity::kPositive)));
}

}  // namespace icrx
