#pragma once

#include <cmath>
#include <optional>

#include "kernels/complex.hpp"

namespace icrx {

enum class WindowShape { kKilgour, kHann, kHalfSine, kFullSine, kNone };

struct Apodization {
  WindowShape shape = WindowShape::kKilgour;
  double kilgour_f = 0;  // where the Kilgour window peaks, as a fraction of the transient
};

// level + amplitude cos(rad_per_sample (sample - apex))
struct CosineWindow {
  double level;
  double amplitude;
  double rad_per_sample;
  double apex;
};

// Every shape is a quarter cosine on either side of an apex, squared or not.
class Window {
 public:
  // Requires points >= 4.
  Window(const Apodization& apodization, Index points) {
    const double last = points - 1;
    const WindowShape shape = apodization.shape;
    if (shape == WindowShape::kKilgour)
      apex_ = static_cast<float>(std::floor(apodization.kilgour_f * points));
    if (shape == WindowShape::kHann || shape == WindowShape::kFullSine) apex_ = static_cast<float>(last / 2);
    if (shape != WindowShape::kNone) fall_per_sample_ = kPi / 2 / static_cast<float>(last - apex_);
    rise_per_sample_ = apex_ > 0 ? kPi / 2 / apex_ : fall_per_sample_;
    squared_ = shape == WindowShape::kKilgour || shape == WindowShape::kHann ? 1 : 0;
  }

  [[nodiscard]] ICRX_HD bool is_flat() const { return fall_per_sample_ == 0; }

  // Continues smoothly past both ends, where the band filter's output has tails.
  [[nodiscard]] ICRX_HD float at(Index sample) const {
    if (is_flat()) return 1;
    const float from_apex = static_cast<float>(sample) - apex_;
    const float angle = from_apex * (from_apex < 0 ? rise_per_sample_ : fall_per_sample_);
    const float cosine = small_phasor(angle < -kPi ? -kPi : angle).re;
    return cosine * (squared_ * cosine + (1 - squared_));
  }

  [[nodiscard]] double mean(Index points) const {
    constexpr int kSteps = 512;
    double sum = 0;
    for (int step = 0; step < kSteps; ++step) sum += at(static_cast<Index>((step + 0.5) / kSteps * points));
    return sum / kSteps;
  }

  // Absent unless it rises and falls alike.
  [[nodiscard]] std::optional<CosineWindow> as_cosine() const {
    constexpr float kAlike = 1e-5F;
    if (std::fabs(rise_per_sample_ - fall_per_sample_) > kAlike * fall_per_sample_) return std::nullopt;
    return CosineWindow{squared_ / 2, 1 - squared_ / 2, (1.0 + squared_) * fall_per_sample_, apex_};
  }

 private:
  float apex_ = 0;
  float rise_per_sample_ = 0;
  float fall_per_sample_ = 0;
  float squared_ = 0;  // 0 or 1; a branch on it would stop loops from being vectorised
};

// One call per acquired sample.
struct Apodize {
  const float* transient;
  float* padded;
  Window window;
  float scale;

  ICRX_HD void operator()(Index i) const { padded[i] = transient[i] * (window.at(i) * scale); }
};

}  // namespace icrx
