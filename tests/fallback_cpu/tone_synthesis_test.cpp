#include "fallback_cpu/tone_synthesis.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace icrx {
namespace {

TEST(ToneSynthesis, AgreesWithASumOfCosines) {
  const std::vector<Tone> tones{{0.0004, 1, 0.3}, {0.123456, 2, -0.2}, {0.31, 0.5, 0.9}, {0.4998, 1, 0.1}};
  for (const Index points : {1024, 1501}) {
    const std::vector<float> samples = synthesise(tones, points);
    for (Index n = 0; n < points; ++n) {
      double expected = 0;
      for (const Tone& tone : tones)
        expected +=
            tone.amplitude * std::cos(2 * std::numbers::pi * (tone.turns_per_sample * n + tone.phase_turns));
      ASSERT_NEAR(samples[static_cast<std::size_t>(n)], expected, 5e-5) << n;
    }
  }
}

}  // namespace
}  // namespace icrx
