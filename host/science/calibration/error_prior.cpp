#include "host/science/calibration/error_prior.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/elements.hpp"
#include "kernels/units.hpp"

namespace icrx {
namespace {

// An error curve is a polynomial in m/z, in units of the middle one, and misses that by some roughness. Each
// is a standard deviation in ppm, with its share of all lists. They are judgements.
struct Level {
  double ppm;
  double share;
  double share_if_trusted;
};
struct Shape {
  double slope_ppm;
  double curvature_ppm;
  double share;
};
// Calibrated on its own ions, on another day, poorly, and with the wrong constants.
constexpr std::array<Level, 4> kLevels{
    {{0.2, 0.45, 0.98}, {2, 0.35, 0.015}, {6, 0.15, 0.004}, {40, 0.05, 0.001}}};
// The same, and two that another program has bent.
constexpr std::array<Shape, 6> kShapes{
    {{0.3, 0.3, 0.35}, {2, 0.5, 0.25}, {5, 1.5, 0.15}, {40, 1.5, 0.03}, {1, 3, 0.17}, {5, 10, 0.05}}};
// The last is for segments that each have a space charge of their own.
constexpr std::array<double, 4> kRoughnessesPpm{0.03, 0.12, 0.5, 1.5};

// Neighbouring errors are alike, and would be counted twice.
std::vector<AxisError> in_wide_stretches(std::vector<AxisError> errors) {
  constexpr double kStretchLogWidth = 0.1;
  constexpr double kLeastStretches = 4;
  const double width =
      std::min(kStretchLogWidth, std::log(errors.back().mz / errors.front().mz) / kLeastStretches);
  std::vector<AxisError> stretches;
  for (auto own = errors.begin(); own != errors.end();) {
    const double last_mz = own->mz * std::exp(width);
    AxisError sums;
    double weights = 0;
    do {
      const double weight = 1 / square(own->sigma_ppm);
      sums = {sums.mz + weight * own->mz, sums.ppm + weight * own->ppm};
      weights += weight;
    } while (++own != errors.end() && own->mz < last_mz);
    stretches.push_back({sums.mz / weights, sums.ppm / weights, 1 / std::sqrt(weights)});
  }
  return stretches;
}

constexpr std::size_t kTerms = 4;
using Terms = std::array<double, kTerms>;

// Minus twice the logarithm of the errors' probability is constant + 2 linear shift + quadratic shift^2.
struct Misfit {
  double constant = 0;
  double linear = 0;
  double quadratic = 0;
};

// Updates the polynomial one stretch at a time, for the errors and for a shift of one dalton side by side.
Misfit misfit_under(const std::vector<AxisError>& errors, const Terms& sigmas_ppm, double roughness_ppm) {
  const double middle_mz = errors[errors.size() / 2].mz;
  Terms mean{};
  Terms mean_of_shift{};
  std::array<Terms, kTerms> covariance{};
  for (std::size_t a = 0; a < kTerms; ++a) covariance[a][a] = square(sigmas_ppm[a]);
  Misfit misfit;
  for (const AxisError& own : errors) {
    const double x = own.mz / middle_mz - 1;
    const Terms terms{1, x, x * x, x * x * x};
    Terms gain{};
    double surprise = own.ppm;
    double surprise_of_shift = da_to_ppm(1.0, own.mz);
    double variance = square(own.sigma_ppm) + square(roughness_ppm);
    for (std::size_t a = 0; a < kTerms; ++a) {
      for (std::size_t b = 0; b < kTerms; ++b) gain[a] += covariance[a][b] * terms[b];
      surprise -= mean[a] * terms[a];
      surprise_of_shift -= mean_of_shift[a] * terms[a];
      variance += gain[a] * terms[a];
    }
    misfit.constant += square(surprise) / variance + std::log(2 * std::numbers::pi * variance);
    misfit.linear += surprise * surprise_of_shift / variance;
    misfit.quadratic += square(surprise_of_shift) / variance;
    for (std::size_t a = 0; a < kTerms; ++a) {
      mean[a] += gain[a] * surprise / variance;
      mean_of_shift[a] += gain[a] * surprise_of_shift / variance;
      for (std::size_t b = 0; b < kTerms; ++b) covariance[a][b] -= gain[a] * gain[b] / variance;
    }
  }
  return misfit;
}

}  // namespace

ErrorPrior::ErrorPrior(std::vector<AxisError> errors, bool is_trusted) {
  errors = in_wide_stretches(std::move(errors));
  for (const Level& level : kLevels) {
    for (const Shape& shape : kShapes) {
      for (const double roughness_ppm : kRoughnessesPpm) {
        const Misfit misfit = misfit_under(
            errors, {level.ppm, shape.slope_ppm, shape.curvature_ppm, shape.curvature_ppm}, roughness_ppm);
        const double centre_da = -misfit.linear / misfit.quadratic;
        curves_.push_back({std::log((is_trusted ? level.share_if_trusted : level.share) * shape.share /
                                    kRoughnessesPpm.size()) -
                               (misfit.constant + misfit.linear * centre_da) / 2,
                           centre_da, misfit.quadratic});
      }
    }
  }
  log_total_ = log_sum_exp(values_of(curves_, [](const Parabola& own) {
    return own.top + std::log(2 * std::numbers::pi / own.precision) / 2;
  }));
}

double ErrorPrior::log_joint_density(double shift_da) const {
  return log_sum_exp(values_of(curves_, [&](const Parabola& own) {
    return own.top - own.precision * square(shift_da - own.centre_da) / 2;
  }));
}

}  // namespace icrx
