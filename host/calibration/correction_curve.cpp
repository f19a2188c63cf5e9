#include "host/calibration/correction_curve.hpp"

#include <algorithm>
#include <cmath>

#include "host/numerics/least_squares.hpp"
#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

constexpr std::size_t kFirstKnot = 2;
constexpr double kKnotSpacingDa = 40;

}  // namespace

CorrectionCurve::CorrectionCurve(const std::vector<Calibrant>& calibrants) {
  const auto [lightest, heaviest] =
      std::minmax_element(calibrants.begin(), calibrants.end(),
                          [](const Calibrant& a, const Calibrant& b) { return a.mz < b.mz; });
  range_ = {lightest->mz, heaviest->mz + 1e-3};
  const auto knots = std::max<std::size_t>(static_cast<std::size_t>(range_.width() / kKnotSpacingDa) + 1, 2);
  coefficients_.assign(kFirstKnot + knots, 0);
  coefficients_[0] = median(values_of(calibrants, [](const Calibrant& c) { return c.shift_ppm; }));

  for (int round = 0; round < 5; ++round) {
    const auto misfits = values_of(
        calibrants, [&](const Calibrant& c) { return (c.shift_ppm - shift_ppm(c.mz)) / c.sigma_ppm; });
    const double scale = std::max(robust_sigma(misfits), 0.3);
    LeastSquares fit{coefficients_.size()};
    for (std::size_t i = 0; i < calibrants.size(); ++i) {
      const Calibrant& c = calibrants[i];
      const auto [left, share] = knots_around(c.mz);
      fit.add({{0, 1}, {1, relative_mz(c.mz)}, {left, 1 - share}, {left + 1, share}}, c.shift_ppm,
              scale * c.sigma_ppm * outlier_inflation(misfits[i] / scale));
    }
    fit.add({{1, 1}}, 0, 10);
    // The walk is small and smooth. Between only two knots it could add nothing to the physical terms.
    for (std::size_t knot = kFirstKnot; knot < coefficients_.size(); ++knot) {
      fit.add({{knot, 1}}, 0, knots > 2 ? 0.5 : 1e-4);
      if (knot >= kFirstKnot + 2) fit.add({{knot - 2, 1}, {knot - 1, -2}, {knot, 1}}, 0, 0.05);
    }
    coefficients_ = fit.solve();
  }
}

CorrectionCurve::KnotShare CorrectionCurve::knots_around(double mz) const {
  const auto intervals = static_cast<double>(coefficients_.size() - kFirstKnot - 1);
  const double position = std::clamp((mz - range_.low) / range_.width(), 0.0, 1.0) * intervals;
  const double left = std::min(std::floor(position), intervals - 1);
  return {kFirstKnot + static_cast<std::size_t>(left), position - left};
}

double CorrectionCurve::shift_ppm(double mz) const {
  const auto [left, share] = knots_around(mz);
  // A constant shift in hertz is, in ppm, proportional to m/z.
  return coefficients_[0] + coefficients_[1] * relative_mz(mz) + (1 - share) * coefficients_[left] +
         share * coefficients_[left + 1];
}

}  // namespace icrx
