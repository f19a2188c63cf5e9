#pragma once

#include <optional>

#include "kernels/window.hpp"

namespace icrx {

enum class SpectrumMode { kAbsorption, kMagnitude };

struct SignalSettings {
  SpectrumMode mode = SpectrumMode::kAbsorption;
  WindowShape window = WindowShape::kKilgour;
  std::optional<double> kilgour_f;  // by default 0 for absorption and 0.5, a full Hann, for magnitude
  int zero_fills = 2;
  bool align = true;
  bool dedrift = true;
  bool skips_dead_time = true;
  bool baseline = true;
  bool shoulders = true;
  std::optional<double> min_sn;  // by default it follows the density of peaks
  bool keep_profile = false;
  std::size_t kept_lines = 0;  // of the tallest peaks, to show

  // Magnitude mode is chosen to compare with the vendor's spectrum, which has dead time and drift in it.
  [[nodiscard]] bool removes_drift() const { return dedrift && mode == SpectrumMode::kAbsorption; }
  [[nodiscard]] bool removes_dead_time() const {
    return skips_dead_time && mode == SpectrumMode::kAbsorption;
  }

  [[nodiscard]] Apodization apodization(SpectrumMode actual_mode) const {
    return {window, kilgour_f.value_or(actual_mode == SpectrumMode::kAbsorption ? 0 : 0.5)};
  }
};

}  // namespace icrx
