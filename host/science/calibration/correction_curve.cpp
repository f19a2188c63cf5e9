#include "host/science/calibration/correction_curve.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/numerics/least_squares.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/science/chemistry/elements.hpp"

namespace icrx {
namespace {

constexpr std::size_t kElectrons = 2;
constexpr std::size_t kFirstKnot = 3;
constexpr double kKnotSpacingDa = 40;
constexpr int kRobustRounds = 4;
constexpr double kLeastMisfitScale = 0.3;
// Priors, in ppm. Space charge gives up to 10 over a doubling of m/z. What the two physical terms leave is a
// few tenths, and bends by less than one tenth from knot to knot.
constexpr double kShiftPriorPpm = 10;
constexpr double kWalkPriorPpm = 0.5;
constexpr double kBendPriorPpm = 0.05;
constexpr double kAbundancePriorPpm = 1;  // real base peaks were 0.3 to 0.7 ppm off
// A peak taller than this many times the tallest calibrant is corrected no further.
constexpr double kMostAbundance = 3;
constexpr double kFixed = 1e-6;

double electron_ppm(double mz) { return da_to_ppm(kElectronDa, mz); }

}  // namespace

CorrectionCurve::CorrectionCurve(const std::vector<Calibrant>& calibrants, CurveTerms terms,
                                 double abundance_power)
    : abundance_power_(abundance_power) {
  require(!calibrants.empty(), "a calibration needs a calibrant");
  const auto [lightest, heaviest] =
      std::minmax_element(calibrants.begin(), calibrants.end(),
                          [](const Calibrant& a, const Calibrant& b) { return a.mz < b.mz; });
  range_ = {lightest->mz, heaviest->mz + 1e-3};
  for (const Calibrant& c : calibrants) tallest_sn_ = std::max(tallest_sn_, c.sn);
  const auto knots =
      terms == CurveTerms::kPhysical
          ? 2
          : std::max<std::size_t>(static_cast<std::size_t>(range_.width() / kKnotSpacingDa) + 1, 2);
  coefficients_.assign(kFirstKnot + knots, 0);
  coefficients_[0] = median(values_of(calibrants, [](const Calibrant& c) { return c.shift_ppm; }));

  for (int round = 0; round < kRobustRounds; ++round) {
    const auto misfits =
        values_of(calibrants, [&](const Calibrant& c) { return residual_ppm(c) / c.sigma_ppm; });
    const double scale = std::max(robust_sigma(misfits), kLeastMisfitScale);
    const std::size_t abundance = coefficients_.size();
    LeastSquares fit{abundance + 1, kElectrons + 1};
    for (std::size_t i = 0; i < calibrants.size(); ++i) {
      const Calibrant& c = calibrants[i];
      const auto [left, share] = knots_around(c.mz);
      fit.add({{0, 1},
               {1, relative_mz(c.mz)},
               {kElectrons, electron_ppm(c.mz)},
               {left, 1 - share},
               {left + 1, share},
               {abundance, relative_abundance(c.sn)}},
              c.shift_ppm, scale * c.sigma_ppm * outlier_inflation(misfits[i] / scale));
    }
    fit.add({{1, 1}}, 0, kShiftPriorPpm);
    fit.add({{abundance, 1}}, 0, kAbundancePriorPpm);
    fit.add({{kElectrons, 1}}, 0, terms == CurveTerms::kWalkingAndElectron ? 1 : kFixed);
    // Between only two knots, the walk could add nothing to the physical terms.
    for (std::size_t knot = kFirstKnot; knot < coefficients_.size(); ++knot) {
      fit.add({{knot, 1}}, 0, knots > 2 ? kWalkPriorPpm : kFixed);
      if (knot >= kFirstKnot + 2) fit.add({{knot - 2, 1}, {knot - 1, -2}, {knot, 1}}, 0, kBendPriorPpm);
    }
    coefficients_ = fit.solve();
    abundance_ppm_ = coefficients_.back();
    coefficients_.pop_back();
  }
}

void CorrectionCurve::add_mass(double da) { coefficients_[kElectrons] -= da / kElectronDa; }

CorrectionCurve::KnotShare CorrectionCurve::knots_around(double mz) const {
  const auto intervals = static_cast<double>(coefficients_.size() - kFirstKnot - 1);
  const double position = std::clamp((mz - range_.low) / range_.width(), 0.0, 1.0) * intervals;
  const double left = std::min(std::floor(position), intervals - 1);
  return {kFirstKnot + static_cast<std::size_t>(left), position - left};
}

double CorrectionCurve::relative_abundance(double sn) const {
  return abundance_power_ > 0 ? std::pow(std::clamp(sn / tallest_sn_, 0.0, kMostAbundance), abundance_power_)
                              : 0;
}

double CorrectionCurve::shift_ppm(double mz, double sn) const {
  const auto [left, share] = knots_around(mz);
  // A constant shift in hertz is, in ppm, proportional to m/z.
  return coefficients_[0] + coefficients_[1] * relative_mz(mz) +
         coefficients_[kElectrons] * electron_ppm(mz) + (1 - share) * coefficients_[left] +
         share * coefficients_[left + 1] + abundance_ppm_ * relative_abundance(sn);
}

}  // namespace icrx
