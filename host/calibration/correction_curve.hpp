#pragma once

#include <vector>

#include "host/peak.hpp"

namespace icrx {

struct Calibrant {
  double mz;         // as measured
  double shift_ppm;  // of its frequency, from the measured value to where its formula belongs
  double sigma_ppm;
};

inline Calibrant make_calibrant(const Peak& peak, double true_mz, const MassLaw& law) {
  return {peak.measured_mz, ppm_above(law.hz(true_mz), law.hz(peak.measured_mz)), peak.sigma_ppm};
}

enum class CurveTerms {
  kPhysical,
  kWalking,
  kWalkingAndElectron,  // for calibrants whose polarity is not known, and whose masses lack the electron
};

// The relative change of frequency that calibrates a spectrum. Its two physical terms are a factor, for the
// field, and a constant shift, for space charge. A broad spectrum also gets a walking, piecewise-linear term.
class CorrectionCurve {
 public:
  CorrectionCurve() = default;
  explicit CorrectionCurve(double constant_ppm) : coefficients_{constant_ppm, 0, 0, 0, 0} {}
  // A robust fit. Requires at least one calibrant.
  explicit CorrectionCurve(const std::vector<Calibrant>& calibrants, CurveTerms terms = CurveTerms::kWalking);

  // Makes every corrected m/z this much higher.
  void add_mass(double da);

  [[nodiscard]] double shift_ppm(double mz) const;
  [[nodiscard]] double corrected_mz(double mz, const MassLaw& law) const {
    return law.mz(law.hz(mz) * (1 + 1e-6 * shift_ppm(mz)));
  }
  [[nodiscard]] const MzRange& range() const { return range_; }

 private:
  struct KnotShare {
    std::size_t left;  // in coefficients_
    double right_share;
  };

  [[nodiscard]] KnotShare knots_around(double mz) const;
  [[nodiscard]] double relative_mz(double mz) const { return mz / range_.centre() - 1; }

  MzRange range_{1, 2};
  std::vector<double> coefficients_{0, 0, 0, 0, 0};  // factor, shift, electrons, then the knots
};

}  // namespace icrx
