#pragma once

#include <vector>

#include "host/base/peak.hpp"

namespace icrx {

struct Calibrant {
  double mz;         // as measured
  double shift_ppm;  // of its frequency, from the measured value to where its formula belongs
  double sigma_ppm;
  double sn = 1;  // stands for the size of its cloud
};

inline Calibrant make_calibrant(const Peak& peak, double true_mz, const MassLaw& law) {
  return {peak.measured_mz, ppm_above(law.hz(true_mz), law.hz(peak.measured_mz)), peak.sigma_ppm, peak.sn};
}

enum class CurveTerms {
  kPhysical,
  kWalking,
  kWalkingAndElectron,  // for calibrants whose polarity is not known, and whose masses lack the electron
};

// The relative change of frequency that calibrates a spectrum. Its two physical terms are a factor, for the
// field, and a constant shift, for space charge. A broad spectrum also gets a walking, piecewise-linear term.
// The charge of an ion's own cloud can add a term in its abundance.
class CorrectionCurve {
 public:
  CorrectionCurve() = default;
  explicit CorrectionCurve(double constant_ppm) : coefficients_{constant_ppm, 0, 0, 0, 0} {}
  // The physical terms: the shift at `mz`, and how much greater it is at twice that.
  CorrectionCurve(double ppm, double rise_ppm, double mz)
      : range_{mz / 2, 1.5 * mz}, coefficients_{ppm, rise_ppm, 0, 0, 0} {}
  // A robust fit. Requires at least one calibrant. The abundance term goes with this power of the S/N; 0
  // leaves it out.
  explicit CorrectionCurve(const std::vector<Calibrant>& calibrants, CurveTerms terms = CurveTerms::kWalking,
                           double abundance_power = 0);

  // Makes every corrected m/z this much higher.
  void add_mass(double da);

  // Without an S/N, these are for a faint ion.
  [[nodiscard]] double shift_ppm(double mz, double sn = 0) const;
  [[nodiscard]] double corrected_mz(double mz, const MassLaw& law, double sn = 0) const {
    return law.mz(shifted_by_ppm(law.hz(mz), shift_ppm(mz, sn)));
  }
  [[nodiscard]] double residual_ppm(const Calibrant& c) const { return c.shift_ppm - shift_ppm(c.mz, c.sn); }
  // How much higher the tallest calibrant read than a faint ion.
  [[nodiscard]] double abundance_ppm() const { return abundance_ppm_; }
  [[nodiscard]] const MzRange& range() const { return range_; }

 private:
  struct KnotShare {
    std::size_t left;  // in coefficients_
    double right_share;
  };

  [[nodiscard]] KnotShare knots_around(double mz) const;
  [[nodiscard]] double relative_mz(double mz) const { return mz / range_.centre() - 1; }
  [[nodiscard]] double relative_abundance(double sn) const;

  double abundance_power_ = 0;
  double tallest_sn_ = 1;
  double abundance_ppm_ = 0;
  MzRange range_{1, 2};
  std::vector<double> coefficients_{0, 0, 0, 0, 0};  // factor, shift, electrons, then the knots
};

}  // namespace icrx
