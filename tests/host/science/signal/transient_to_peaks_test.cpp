#include <gtest/gtest.h>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/drivers/diagnostics/known_signal.hpp"
#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/line_shape.hpp"

namespace icrx {
namespace {

TEST(LineShape, HasTheKnownWidths) {
  const auto width = [](double f, SpectrumMode mode) {
    return LineShape({WindowShape::kKilgour, f}, mode, {}).fwhm_bins();
  };
  EXPECT_NEAR(width(0, SpectrumMode::kAbsorption), 1.000, 0.002);
  EXPECT_NEAR(width(0.25, SpectrumMode::kAbsorption), 0.788, 0.002);
  EXPECT_NEAR(width(0, SpectrumMode::kMagnitude), 1.797, 0.002);
  EXPECT_NEAR(width(0.5, SpectrumMode::kMagnitude), 2.000, 0.002);
}

TEST(Picking, MeasuresPositionHeightWidthAndNoise) {
  KnownSignal signal{.points = 1 << 19, .decay = 0};
  signal.add_ions(60, 2e5, 2.5e5);
  for (const auto& [mode, width_bins] :
       {std::pair{SpectrumMode::kAbsorption, 1.0}, {SpectrumMode::kMagnitude, 2.0}}) {
    const std::vector<Peak> peaks = signal.process({.mode = mode}).peaks;
    ASSERT_EQ(peaks.size(), signal.lines.size());
    const double noise = signal.noise * std::sqrt(3.0 / signal.points);
    for (const KnownLine& line : signal.lines) {
      const Peak& peak = nearest_in_hz(peaks, line.hz);
      EXPECT_NEAR(peak.frequency_hz, line.hz, 0.04 * signal.bin_hz());
      EXPECT_NEAR(peak.mz * peak.frequency_hz, 1e8, 1e-4);
      EXPECT_NEAR(peak.intensity / line.amplitude, 1, 0.04);
      EXPECT_NEAR(peak.sn * noise / line.amplitude, 1, 0.1);
      EXPECT_NEAR(peak.resolving_power * width_bins * signal.bin_hz() / line.hz, 1, 0.05);
    }
  }
}

TEST(Picking, ReportsNoSideLobesUnderAnyWindow) {
  KnownSignal signal{.points = 1 << 18, .decay = 0.3};
  signal.add_ions(40, 2e5, 2.3e5);
  signal.add_ion(2.4e5, 5000);
  for (const SpectrumMode mode : {SpectrumMode::kAbsorption, SpectrumMode::kMagnitude}) {
    for (const WindowShape window : {WindowShape::kKilgour, WindowShape::kHann, WindowShape::kHalfSine,
                                     WindowShape::kFullSine, WindowShape::kNone}) {
      EXPECT_EQ(signal.process({.mode = mode, .window = window}).peaks.size(), 41U)
          << static_cast<int>(mode) << static_cast<int>(window);
    }
  }
}

TEST(Picking, FindsNothingInNoise) {
  for (std::uint64_t seed = 1; seed <= 5; ++seed)
    EXPECT_EQ((KnownSignal{.seed = seed}.process().peaks.size()), 0U);
}

// The peaks that are not flagged as artefacts.
std::size_t count_ions(const ProcessedTransient& processed) {
  return static_cast<std::size_t>(std::ranges::count_if(processed.peaks, std::mem_fn(&Peak::is_ion)));
}

TEST(Picking, FlagsTheLinesThatTwoOmegaDetectionLeaves) {
  KnownSignal signal{.points = 1 << 18};
  signal.add_ions(80, 1.2e5, 1.4e5);
  for (std::size_t i = 0; i < 80; ++i) {
    const KnownLine ion = signal.lines[i];
    for (const double order : {0.5, 1.5})
      signal.lines.push_back({order * ion.hz, 0.1 * ion.amplitude, order * ion.hz});
  }
  Acquisition acquisition = signal.acquisition();
  acquisition.harmonic = 2;
  const ProcessedTransient processed =
      transient_to_peaks(*make_cpu_backend()->make_processor(), signal.record(), acquisition,
                         plan_full_transform(acquisition, acquisition.detected), {});
  EXPECT_GT(processed.peaks.size(), 120U);
  EXPECT_NEAR(static_cast<double>(count_ions(processed)), 80, 3);
}

TEST(Picking, FlagsTrappingSidebands) {
  KnownSignal signal{.points = 1 << 18};
  signal.add_ions(60, 1.2e5, 1.8e5);
  for (std::size_t i = 0; i < 60; ++i) {
    const KnownLine ion = signal.lines[i];
    for (const double side : {-1, 1})
      signal.lines.push_back({ion.hz + side * 21.3 * std::sqrt(ion.hz), 0.1 * ion.amplitude, ion.hz});
  }
  const ProcessedTransient processed = signal.process();
  EXPECT_GT(processed.peaks.size(), 100U);
  EXPECT_NEAR(static_cast<double>(count_ions(processed)), 60, 2);
}

TEST(Picking, SkipsTheRingDownAtTheStart) {
  KnownSignal signal{.points = 1 << 18};
  signal.add_ions(80, 1.2e5, 1.4e5);
  MemorySource source = signal.record();
  EXPECT_EQ(count_ringing_samples(source, signal.points), 0);
  for (std::size_t n = 0; n < 3000; ++n) {
    const auto sample = static_cast<double>(n);
    source.scans[0][n] += static_cast<std::int32_t>(3e4 * std::exp(-sample / 100) * std::cos(0.8 * sample));
  }
  const Acquisition acquisition = signal.acquisition();
  const ProcessedTransient processed =
      transient_to_peaks(*make_cpu_backend()->make_processor(), source, acquisition,
                         plan_full_transform(acquisition, acquisition.detected), {});
  EXPECT_NEAR(processed.cell.dead_samples, 1000, 300);
  EXPECT_EQ(processed.mode, SpectrumMode::kAbsorption);
  EXPECT_EQ(processed.peaks.size(), 80U);
}

TEST(Picking, FlagsPickUpAndHarmonicsAndNothingElse) {
  KnownSignal signal{.points = 1 << 18};
  signal.add_ions(80, 1.2e5, 1.4e5);
  for (std::size_t i = 0; i < 80; ++i)
    signal.lines.push_back(
        {3 * signal.lines[i].hz, 0.2 * signal.lines[i].amplitude, 0.37 * static_cast<double>(i)});
  signal.lines.push_back({1.45e5, 80, 0.1, false});
  const std::vector<Peak> peaks = signal.process({.min_sn = 6}).peaks;
  ASSERT_EQ(peaks.size(), signal.lines.size());
  for (std::size_t i = 0; i < signal.lines.size(); ++i) {
    const int expected = i < 80 ? 0 : (i < 160 ? kHarmonic : kPickUp);
    EXPECT_EQ(nearest_in_hz(peaks, signal.lines[i].hz).flags, expected) << i;
  }
}

}  // namespace
}  // namespace icrx
