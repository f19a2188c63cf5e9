#pragma once

#include <optional>
#include <vector>

#include "host/base/acquisition.hpp"
#include "host/base/peak.hpp"
#include "host/science/signal/conditioning.hpp"
#include "host/science/signal/line_shape.hpp"
#include "host/science/signal/phasing.hpp"
#include "host/science/signal/signal_settings.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// A few widths of the spectrum around a peak.
struct MeasuredLine {
  static constexpr std::size_t kPoints = 25;
  static constexpr double kPointsPerWidth = 4;

  double first = 0;  // in hertz, or in m/z once it is calibrated
  double step = 0;
  std::array<float, kPoints> heights{};

  [[nodiscard]] double centre() const { return first + step * (kPoints - 1) / 2; }
};

struct ProcessedTransient {
  std::vector<Peak> peaks;  // by rising m/z, under the acquisition's own calibration
  SpectrumMode mode = SpectrumMode::kMagnitude;
  Phasing phasing;
  Decay decay;
  Profile excerpt;                  // around the most crowded of the tall peaks
  std::vector<MeasuredLine> lines;  // of the tallest peaks
  std::optional<Profile> profile;
  CellReport cell;
};

// Everything from raw samples to a peak list. With `neighbour`, that phase function is tried instead of a
// search. Falls back to magnitude mode where there is no phase function to trust.
ProcessedTransient transient_to_peaks(TransientProcessor& processor, const SampleSource& source,
                                      const Acquisition& acquisition, const BandPlan& band,
                                      const SignalSettings& settings, const Phasing* neighbour = nullptr);

}  // namespace icrx
