#include <gtest/gtest.h>

#include "host/base/numerics/random.hpp"
#include "host/drivers/diagnostics/known_signal.hpp"

namespace icrx {
namespace {

TEST(ShoulderRecovery, FindsAShoulderThatHasNoApex) {
  KnownSignal signal{.points = 1 << 19};
  signal.add_ions(100, 2e5, 2.4e5);
  for (int n = 0; n < 10; ++n) {
    signal.add_ion(2.41e5 + 300 * n, 60);
    signal.add_ion(2.41e5 + 300 * n + (n % 2 == 0 ? 1 : -1) * signal.bin_hz(), 15);
  }
  const ProcessedTransient fitted = signal.process();
  EXPECT_LT(signal.process({.shoulders = false}).peaks.size(), 112U);
  ASSERT_EQ(fitted.peaks.size(), 120U);
  for (std::size_t i = 100; i < 120; i += 2) {
    const Peak& shoulder = nearest_in_hz(fitted.peaks, signal.lines[i + 1].hz);
    EXPECT_NEAR(shoulder.frequency_hz, signal.lines[i + 1].hz, 0.1 * signal.bin_hz());
    EXPECT_NEAR(shoulder.intensity / nearest_in_hz(fitted.peaks, signal.lines[i].hz).intensity, 0.25, 0.05);
  }
}

TEST(ShoulderRecovery, SplitsNoLineThatIsMerelyLopsided) {
  KnownSignal signal{.points = 1 << 19};
  signal.add_ions(300, 2e5, 2.6e5);
  Random random{3};
  for (std::size_t i = 0; i < 300; ++i) {
    signal.lines[i].phase_turns += 0.025 * random.normal();
    // A tail that every line has, as a drifting field gives it.
    signal.lines.push_back({signal.lines[i].hz + 0.6 * signal.bin_hz(), 0.3 * signal.lines[i].amplitude,
                            signal.lines[i].phase_turns});
  }
  const std::vector<Peak> peaks = signal.process().peaks;
  EXPECT_GE(peaks.size(), 300U);
  EXPECT_LE(std::count_if(peaks.begin(), peaks.end(),
                          [](const Peak& peak) { return (peak.flags & kShoulder) != 0; }),
            3);
}

}  // namespace
}  // namespace icrx
