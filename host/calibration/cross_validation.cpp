#include "host/calibration/cross_validation.hpp"

#include <cmath>
#include <optional>

#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

// Negative log-likelihood, with the best common scale of the calibrants' standard errors.
double misfit_of(const std::vector<double>& residuals_ppm, const std::vector<Calibrant>& calibrants) {
  constexpr double kLeastScale = 1e-3;
  std::vector<double> z(calibrants.size());
  for (std::size_t i = 0; i < z.size(); ++i) z[i] = residuals_ppm[i] / calibrants[i].sigma_ppm;
  const double scale = std::max(robust_sigma(z), kLeastScale);
  double sum = 0;
  for (const double own : z) sum -= std::log(student_t5_pdf(own / scale) / scale);
  return sum;
}

}  // namespace

SegmentCalibration cross_validated_calibration(const std::vector<Calibrant>& first_half,
                                               const std::vector<Calibrant>& second_half) {
  // Further terms must make the held-out calibrants about twenty times likelier.
  constexpr double kLeastGain = 3;
  std::vector<Calibrant> all = first_half;
  all.insert(all.end(), second_half.begin(), second_half.end());

  std::optional<CurveTerms> best_terms;
  std::vector<double> best_residuals = values_of(all, [](const Calibrant& c) { return c.shift_ppm; });
  double best_misfit = misfit_of(best_residuals, all);
  for (const CurveTerms terms : {CurveTerms::kPhysical, CurveTerms::kWalking}) {
    std::vector<double> residuals;
    for (const auto& [held_out, fitted] :
         {std::pair{&first_half, &second_half}, {&second_half, &first_half}}) {
      const CorrectionCurve curve{*fitted, terms};
      for (const Calibrant& c : *held_out) residuals.push_back(c.shift_ppm - curve.shift_ppm(c.mz));
    }
    if (const double misfit = misfit_of(residuals, all); misfit < best_misfit - kLeastGain) {
      best_terms = terms;
      best_residuals = std::move(residuals);
      best_misfit = misfit;
    }
  }
  const CorrectionCurve curve = best_terms ? CorrectionCurve{all, *best_terms} : CorrectionCurve{};
  return {all.size(), curve.shift_ppm(curve.range().centre()), robust_sigma(best_residuals),
          root_mean_square(best_residuals), curve};
}

}  // namespace icrx
