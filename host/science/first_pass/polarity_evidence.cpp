#include "host/science/first_pass/polarity_evidence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

namespace icrx {
namespace {

// The usual error of the ions in one stretch of m/z, against the mass of their atoms.
struct StretchError {
  double mz;
  double error_ppm;
  double variance;
};

std::vector<StretchError> errors_by_stretch(std::span<const Peak> peaks, const FirstPass& first_pass) {
  constexpr double kStretchLogWidth = 0.12;
  constexpr std::size_t kLeastIons = 3;
  constexpr double kVarianceOfMedian = 1.57;  // over that of the mean
  std::map<long, std::vector<const FirstPassIon*>> stretches;
  for (const FirstPassIon& ion : first_pass.ions)
    stretches[std::lround(std::log(ion.atoms_mz) / kStretchLogWidth)].push_back(&ion);
  std::vector<StretchError> errors;
  for (const auto& [number, ions] : stretches) {
    if (ions.size() < kLeastIons) continue;
    const auto median_of = [&own = ions](auto value) { return median(values_of(own, value)); };
    errors.push_back(
        {median_of([](const FirstPassIon* ion) { return ion->atoms_mz; }),
         median_of(
             [&](const FirstPassIon* ion) { return ppm_above(peaks[ion->peak].measured_mz, ion->atoms_mz); }),
         kVarianceOfMedian * square(median_of([](const FirstPassIon* ion) { return ion->sigma_ppm; })) /
             static_cast<double>(ions.size())});
  }
  return errors;
}

// The prior standard deviations of an error curve's level, slope and curvature, in ppm, with m/z in units of
// the middle one.
using CurvePrior = std::array<double, 3>;

// The probability of the errors under a polynomial with that prior, by updating it one stretch at a time.
double log_marginal_likelihood(const std::vector<StretchError>& errors, double electron_da,
                               const CurvePrior& prior, double roughness_ppm) {
  const double middle_mz = errors[errors.size() / 2].mz;
  std::array<double, 3> mean{};
  std::array<std::array<double, 3>, 3> covariance{};
  for (std::size_t a = 0; a < 3; ++a) covariance[a][a] = square(prior[a]);
  double sum = 0;
  for (const StretchError& own : errors) {
    const double x = own.mz / middle_mz - 1;
    const std::array<double, 3> terms{1, x, x * x};
    std::array<double, 3> gain{};
    double surprise = own.error_ppm - da_to_ppm(electron_da, own.mz);
    double variance = own.variance + square(roughness_ppm);
    for (std::size_t a = 0; a < 3; ++a) {
      for (std::size_t b = 0; b < 3; ++b) gain[a] += covariance[a][b] * terms[b];
      surprise -= mean[a] * terms[a];
      variance += gain[a] * terms[a];
    }
    sum -= (square(surprise) / variance + std::log(variance)) / 2;
    for (std::size_t a = 0; a < 3; ++a) {
      mean[a] += gain[a] * surprise / variance;
      for (std::size_t b = 0; b < 3; ++b) covariance[a][b] -= gain[a] * gain[b] / variance;
    }
  }
  return sum;
}

double log_likelihood(const std::vector<StretchError>& errors, Polarity polarity) {
  // A list that was calibrated on its own ions, one that was calibrated on another day, and a poor one.
  constexpr std::array<CurvePrior, 3> kCurvePriors{{{0.2, 0.3, 0.3}, {2, 2, 0.5}, {6, 5, 1.5}}};
  constexpr std::array<double, 3> kRoughnessesPpm{0.03, 0.12, 0.5};
  std::vector<double> terms;
  for (const CurvePrior& prior : kCurvePriors) {
    for (const double roughness_ppm : kRoughnessesPpm)
      terms.push_back(log_marginal_likelihood(errors, electron_shift_da(polarity), prior, roughness_ppm));
  }
  const double most = *std::max_element(terms.begin(), terms.end());
  double sum = 0;
  for (const double term : terms) sum += std::exp(term - most);
  return most + std::log(sum);
}

}  // namespace

double polarity_log_odds_from_masses(std::span<const Peak> peaks, const FirstPass& first_pass) {
  const std::vector<StretchError> errors = errors_by_stretch(peaks, first_pass);
  return errors.empty()
             ? 0
             : log_likelihood(errors, Polarity::kPositive) - log_likelihood(errors, Polarity::kNegative);
}

double polarity_log_odds_from_chemistry(const FirstPass& first_pass) {
  struct Sign {
    bool (*is_shown_by)(const Composition& heteroatoms);
    double telling_share;  // of the ions, at which it counts half
    double log_odds;
  };
  // Judgements, from how ions form: metals add to cations, halides to anions, and only acids lose a proton.
  constexpr std::array<Sign, 4> kSigns{{
      {[](const Composition& atoms) { return atoms[kSodium] + atoms[kPotassium] > 0; }, 0.05, 6},
      {[](const Composition& atoms) { return atoms[kChlorine] + atoms[kFluorine] > 0; }, 0.03, -3},
      {[](const Composition& atoms) { return heteroatom_count(atoms) == atoms[kSulfur]; }, 0.1, 3},
      {[](const Composition& atoms) {
         return atoms[kOxygen] >= 2 && atoms[kNitrogen] + atoms[kSodium] + atoms[kPotassium] == 0;
       },
       0.25, -3},
  }};
  // Where nothing shows, as in a mixture of nitrogen bases, positive ions are measured more often.
  double log_odds = 1;
  for (const Sign& sign : kSigns) {
    const auto count = std::count_if(
        first_pass.ions.begin(), first_pass.ions.end(),
        [&](const FirstPassIon& ion) { return sign.is_shown_by(first_pass.ion_class(ion).heteroatoms); });
    const double strength = square(static_cast<double>(count) /
                                   (sign.telling_share * static_cast<double>(first_pass.ions.size() + 1)));
    log_odds += sign.log_odds * strength / (1 + strength);
  }
  return log_odds;
}

}  // namespace icrx
