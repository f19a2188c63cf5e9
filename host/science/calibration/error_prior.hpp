#pragma once

// How likely an instrument is to have a given error against m/z. See docs/model.md, "Interpretations".

#include <vector>

namespace icrx {

// The usual error of the measured values around one m/z.
struct AxisError {
  double mz = 0;
  double ppm = 0;
  double sigma_ppm = 0;
};

// Another formula for a whole series, or the other polarity, changes the errors by a constant in daltons.
// That falls with m/z in ppm, which an instrument's error does not.
class ErrorPrior {
 public:
  // `errors` are by rising m/z, and not empty. If the list `is_trusted`, the user vouches for its
  // calibration.
  ErrorPrior(std::vector<AxisError> errors, bool is_trusted);

  // The logarithm of the probability that the instrument's errors are these plus `shift_da`, per ppm of each.
  [[nodiscard]] double log_joint_density(double shift_da) const;
  // The same per dalton of the shift, given that they are these plus some shift.
  [[nodiscard]] double log_density(double shift_da) const { return log_joint_density(shift_da) - log_total_; }

 private:
  // The logarithm of one kind of curve's density is a parabola in the shift.
  struct Parabola {
    double top;
    double centre_da;
    double precision;
  };

  std::vector<Parabola> curves_;
  double log_total_;
};

}  // namespace icrx
