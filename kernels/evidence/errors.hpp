#pragma once

// How far masses and isotope ratios lie from their true values: docs/model.md, "Errors".

#include <array>
#include <cmath>
#include <cstdint>

#include "kernels/densities.hpp"
#include "kernels/shared_sums.hpp"

namespace icrx {

inline constexpr std::size_t kSnBins = 20;
inline constexpr std::size_t kMzBins = 12;
inline constexpr float kOutlierWidth = 3.5F;

// A t distribution of errors in units of their nominal sigma, whose centre and width are learned.
struct Spread {
  float centre = 0;
  float inverse_width = 1;

  [[nodiscard]] ICRX_HD float standardised(float z) const { return (z - centre) * inverse_width; }
  [[nodiscard]] ICRX_HD float pdf(float z) const { return student_t5_pdf(standardised(z)) * inverse_width; }
  [[nodiscard]] ICRX_HD float width() const { return 1 / inverse_width; }
};

// What one step of expectation-maximisation needs to refit a spread.
struct SpreadSums {
  FixedSum count;
  FixedSum weight;
  FixedSum first;
  FixedSum second;

  ICRX_HD void observe(const Spread& spread, float z, double probability) {
    const double own = probability * student_t5_weight(spread.standardised(z));
    count.add(probability);
    weight.add(own);
    first.add(own * z);
    second.add(own * z * z);
  }
};

// One for each kind of error that a sample teaches.
template <class T>
struct ByError {
  std::array<T, kSnBins> mass{};
  std::array<T, kMzBins> mass_by_mz{};  // of what `mass` leaves
  std::array<T, kSnBins> isotopologue_mass{};
  std::array<T, kSnBins> isotopologue_ratio{};
  T abundance{};  // against the neighbours in the series
};

using Spreads = ByError<Spread>;

// The nominal error of each peak's m/z, before anything is learned.
struct NominalError {
  float own_ppm;
  float shared_ppm;
  float total_ppm;
  float outlier_share;
  float ratio_scatter;  // of the logarithm of its isotope ratios, apart from noise
  std::uint8_t sn_bin;
  std::uint8_t mz_bin;

  // The error in units of its learned width.
  [[nodiscard]] ICRX_HD float standardised(float error_ppm, const Spreads& spreads) const {
    return spreads.mass_by_mz[mz_bin].standardised(spreads.mass[sn_bin].standardised(error_ppm / total_ppm));
  }
  [[nodiscard]] ICRX_HD float sigma_ppm(const Spreads& spreads) const {
    return total_ppm / (spreads.mass[sn_bin].inverse_width * spreads.mass_by_mz[mz_bin].inverse_width);
  }
  [[nodiscard]] ICRX_HD float density_per_ppm(float error_ppm, const Spreads& spreads) const {
    constexpr float kPerOutlierWidth = 1 / kOutlierWidth;
    const float z = standardised(error_ppm, spreads);
    return ((1 - outlier_share) * student_t5_pdf(z) +
            outlier_share * kPerOutlierWidth * student_t5_pdf(z * kPerOutlierWidth)) /
           sigma_ppm(spreads);
  }
  // How far to look for candidates.
  [[nodiscard]] ICRX_HD double tolerance_ppm(const Spreads& spreads) const {
    constexpr float kToleranceSigmas = 5;  // the t distribution has 0.4% of its weight beyond this
    constexpr float kWidestPpm = 15;
    // Outliers count as far out as they are common.
    const float sigmas = kToleranceSigmas * (1 + outlier_share * (kOutlierWidth - 1));
    return lesser((sigmas + std::fabs(standardised(0, spreads))) * sigma_ppm(spreads), kWidestPpm);
  }
};

}  // namespace icrx
