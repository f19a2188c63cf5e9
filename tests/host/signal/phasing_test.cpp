#include <gmock/gmock.h>

#include "host/numerics/random.hpp"
#include "host/pipeline/diagnostics/known_signal.hpp"

namespace icrx {
namespace {

TEST(Phasing, FindsAnySweepWithoutAHint) {
  for (const PhaseFunction& phase :
       {PhaseFunction{0, 0.2, 0.001, 1.3e-8, 0}, PhaseFunction{0, -0.4, 0.02, -1.6e-8, 0},
        PhaseFunction{2e5, 0.1, 0.009, 8e-9, 3e-17}}) {
    KnownSignal signal{.points = 1 << 19, .phase = phase};
    signal.add_ions(500, 1.5e5, 3e5);
    const ProcessedTransient result = signal.process();
    ASSERT_TRUE(result.phasing.function) << result.phasing.failure;
    EXPECT_GT(result.phasing.coherence, 0.97);
    for (const KnownLine& line : signal.lines) {
      ASSERT_NEAR(wrap_turns(result.phasing.function.value().turns(line.hz) - line.phase_turns), 0, 0.01);
    }
  }
}

TEST(Phasing, RandomPhasesFallBackToMagnitudeMode) {
  KnownSignal signal;
  signal.add_ions(100, 2e5, 2.2e5);
  Random random{2};
  for (KnownLine& line : signal.lines) line.phase_turns = random.uniform();
  const ProcessedTransient result = signal.process();
  EXPECT_EQ(result.mode, SpectrumMode::kMagnitude);
  EXPECT_THAT(result.phasing.failure, testing::HasSubstr("no coherent phase"));
  EXPECT_EQ(result.peaks.size(), 100U);
}

TEST(Phasing, FewPeaksTakeANeighboursFunctionUnlessTheyContradictIt) {
  KnownSignal signal;
  signal.add_ions(4, 2e5, 2.1e5);
  EXPECT_THAT(signal.process().phasing.failure, testing::HasSubstr("too few peaks"));

  Phasing neighbour{.function = signal.phase};
  EXPECT_EQ(signal.process({}, &neighbour).mode, SpectrumMode::kAbsorption);
  neighbour.function = PhaseFunction{0, 0.6, 0.001, 1.3e-8, 0};
  EXPECT_EQ(signal.process({}, &neighbour).mode, SpectrumMode::kMagnitude);
}

}  // namespace
}  // namespace icrx
