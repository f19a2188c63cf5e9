#pragma once

// The scale of the m/z axis, from distances between peaks that are whole repeat units. It needs no formula,
// and cannot see an error that is constant in daltons. See docs/model.md, "Spacings".

#include <optional>
#include <span>
#include <vector>

#include "host/science/calibration/correction_curve.hpp"

namespace icrx {

// An error of 100 ppm that grows with m/z stretches the spacings by twice that.
inline constexpr double kFarthestExcessPpm = 220;

struct PpmEstimate {
  double ppm = 0;
  double sigma_ppm = HUGE_VAL;
};

class Spacings {
 public:
  // Segments are as measured.
  explicit Spacings(std::span<const SegmentPeaks> segments);

  // The error of the m/z values, by the two physical terms. Absent if the sample shows no repeat unit.
  [[nodiscard]] const std::optional<CorrectionCurve>& scale() const { return scale_; }
  // How far blends may have moved that scale, as a standard error.
  [[nodiscard]] double bias_ppm() const { return bias_ppm_; }
  // Whether they are so coarse that the values as measured may be as right, and no vote could reach both.
  [[nodiscard]] bool is_too_coarse() const;
  void forget_scale() { *this = Spacings{{}}; }
  // How far from the scale the true axis may be.
  [[nodiscard]] double reach_ppm() const;
  // By how much the spacings in this range are still too long, once that scale is applied.
  [[nodiscard]] PpmEstimate excess_within(const MzRange& range) const;

  struct Pair {
    double mz;  // midway between its peaks
    double excess_ppm;
    double sigma_ppm;
  };
  struct Line {
    double mz = 0;
    double ppm = 0;
    double ppm_per_da = 0;

    [[nodiscard]] double at(double other_mz) const { return ppm + ppm_per_da * (other_mz - mz); }
  };

 private:
  [[nodiscard]] PpmEstimate measure(const MzRange& range) const;
  [[nodiscard]] Line physical_line(bool may_be_steep) const;

  std::vector<Pair> pairs_;  // by rising m/z
  Line found_;
  Line applied_;
  double bias_ppm_ = 0;
  double scatter_ = 1;  // of true pairs, over their nominal error
  std::optional<CorrectionCurve> scale_;
};

}  // namespace icrx
