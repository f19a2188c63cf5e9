#pragma once

#include <optional>

#include "host/base/peak.hpp"
#include "host/science/signal/line_shape.hpp"
#include "host/science/signal/phasing.hpp"

namespace icrx {

// How to transform a transient and pick its peaks, once its phase function and decay are known.
struct SpectrumRecipe {
  SpectrumRecipe(const SignalSettings& settings, const BandPlan& band,
                 const std::optional<PhaseFunction>& phase, double scatter_turns, Decay decay);

  SpectrumMode mode;
  LineShape line;
  LineShape undamped;
  SpectrumRequest spectrum;  // without a baseline
  PickRequest pick;
  // Without a window, side lobes reach far beyond the part of the line that is fitted.
  bool seeks_shoulders;

  [[nodiscard]] Peak to_peak(const SpectralPeak& peak, const MassLaw& law, std::uint16_t flags) const;
};

// For a peak of any spectrum.
Peak peak_in_mz(const SpectralPeak& peak, const MassLaw& law, std::uint16_t flags);

}  // namespace icrx
