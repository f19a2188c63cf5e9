#pragma once

#include <optional>
#include <span>

namespace icrx {

// How finely a file stores m/z values: to so many decimals, or as single-precision floats.
class MzRounding {
 public:
  explicit MzRounding(std::span<const double> mz);
  // The step between neighbouring values that can be stored; 0 if it does not matter.
  [[nodiscard]] double step_da(double mz) const { return decimal_step_da_ + relative_step_ * mz; }

 private:
  double decimal_step_da_ = 0;
  double relative_step_ = 0;
};

// Whether rising m/z values are the evenly spaced points of a profile rather than peaks. Absent if the data
// do not show it. A file that claims peaks is contradicted only on stronger evidence.
std::optional<bool> shows_profile(std::span<const double> mz, std::span<const double> heights,
                                  bool matches_peaks);

}  // namespace icrx
