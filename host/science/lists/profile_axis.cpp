#include "host/science/lists/profile_axis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/base/acquisition.hpp"

namespace icrx {

MzRounding::MzRounding(std::span<const double> mz) {
  const bool are_floats =
      std::all_of(mz.begin(), mz.end(), [](double value) { return static_cast<float>(value) == value; });
  if (are_floats) relative_step_ = std::numeric_limits<float>::epsilon();
  for (const double step_da : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6}) {
    const auto is_multiple = [&](double value) {
      return std::abs(value / step_da - std::round(value / step_da)) < 1e-3;
    };
    if (std::all_of(mz.begin(), mz.end(), is_multiple)) {
      decimal_step_da_ = step_da;
      return;
    }
  }
}

std::optional<bool> shows_profile(std::span<const double> mz, std::span<const double> heights,
                                  bool matches_peaks) {
  constexpr std::size_t kLeastPoints = 50;
  // A grid's step changes far less than this from point to point, but text and MS-Numpress blur it.
  constexpr double kMostStepChange = 0.02;
  // Below the spacing of triply charged isotopes, and above that of an ion trap's points.
  constexpr double kWidestStepDa = 0.25;
  // A protein's isotopes are evenly spaced too: by 30 ppm at 33 kDa, and by 15 at 66 kDa, which is seldom
  // resolved.
  const double fine_step_ppm = matches_peaks ? 15 : 30;
  if (mz.size() < kLeastPoints) return std::nullopt;

  const MzRounding rounding{mz};
  double even = 0;
  double even_and_fine = 0;
  for (std::size_t i = 2; i < mz.size(); ++i) {
    const double step_da = mz[i] - mz[i - 1];
    const double change_da = std::abs(mz[i - 1] - mz[i - 2] - step_da);
    if (step_da > kWidestStepDa || change_da > kMostStepChange * step_da + 1.01 * rounding.step_da(mz[i]))
      continue;
    // A list that repeats its rows has even steps of nothing.
    if (i >= 4 && mz[i] == mz[i - 2] && mz[i - 2] - mz[i - 4] > 2.01 * rounding.step_da(mz[i])) continue;
    even += 1;
    if (step_da < ppm_to_da(fine_step_ppm, mz[i])) even_and_fine += 1;
  }
  const auto points = static_cast<double>(mz.size());
  const auto zeros = static_cast<double>(std::count(heights.begin(), heights.end(), 0.0));
  // Where zeros are left out, a line of five points has three even steps; peaks have them only by chance.
  constexpr double kProfileShare = 0.5;
  constexpr double kChanceShare = 0.1;
  constexpr double kUnbrokenShare = 0.95;
  constexpr double kBaselineShare = 0.05;
  if (even_and_fine > kProfileShare * points || even > kUnbrokenShare * points) return true;
  if (even > kProfileShare * points && zeros > kBaselineShare * points) return true;
  if (even < kChanceShare * points) return false;
  return std::nullopt;
}

}  // namespace icrx
