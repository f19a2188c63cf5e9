#include "kernels/elementary.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "host/base/numerics/random.hpp"
#include "kernels/cuda/waves.hpp"

namespace icrx {
namespace {

TEST(Elementary, AgreesWithTheCLibraryOverAllMagnitudes) {
  Random random{31};
  for (int trial = 0; trial < 20000; ++trial) {
    const auto x = static_cast<float>(random.uniform(-85, 85) * (trial % 2 == 0 ? 1 : 0.01));
    const double power = std::exp(double{x});
    ASSERT_NEAR(natural_exp(x) / power, 1, 3e-7) << x;
    const auto rounded = static_cast<float>(power);
    ASSERT_NEAR(natural_log(rounded), std::log(double{rounded}), 3e-7 * std::max(std::abs(x), 0.5F)) << x;
  }
  EXPECT_EQ(raised_to(1, 0.8F), 1);
  EXPECT_LT(raised_to(0, 0.8F), 1e-30);
  EXPECT_TRUE(std::isfinite(natural_exp(1e9F)));
}

TEST(FirstWhere, FindsEveryBoundary) {
  for (Index count = 0; count < 20; ++count) {
    for (Index first = 0; first <= count; ++first) {
      const auto holds = [&](Index n) {
        EXPECT_TRUE(n >= 0 && n < count);
        return n >= first;
      };
      EXPECT_EQ(first_where(count, holds), first);
    }
  }
}

// Each subject mixes its number into the peaks that it touches, so that any change of order shows.
TEST(Waves, GiveWhatOneSubjectAtATimeWould) {
  constexpr std::uint32_t kCount = 400;
  Random random{32};
  std::vector<Subject> subjects;
  std::vector<Index> starts{0};
  std::vector<std::uint32_t> linked;
  for (std::uint32_t peak = 0; peak < kCount; ++peak) {
    subjects.push_back({peak});
    while (random.uniform() < 0.6)
      linked.push_back(static_cast<std::uint32_t>(peak + random.uniform(0, 60)) % kCount);
    starts.push_back(static_cast<Index>(linked.size()));
  }
  const auto visit = [&](Index subject, std::vector<std::size_t>& peaks) {
    const auto n = static_cast<std::size_t>(subject);
    peaks[n] = 31 * peaks[n] + n;
    for (auto link = linked.begin() + starts[n]; link != linked.begin() + starts[n + 1]; ++link)
      peaks[*link] = 31 * peaks[*link] + n;
  };
  gpu::Waves waves{subjects, starts, linked, kCount};
  std::vector<std::size_t> expected(kCount);
  for (const auto& [first, end] : {std::pair{0, 400}, {100, 250}, {7, 7}, {0, 100}}) {
    waves.add_run(first, end);
    for (Index n = first; n < end; ++n) visit(n, expected);
  }
  std::vector<std::size_t> found(kCount);
  for (std::size_t wave = 0; wave + 1 < waves.wave_starts.size(); ++wave) {
    for (Index n = waves.wave_starts[wave + 1]; n-- > waves.wave_starts[wave];)
      visit(waves.order[static_cast<std::size_t>(n)], found);
  }
  EXPECT_EQ(found, expected);
  EXPECT_LT(waves.run_starts[1], 60);
}

}  // namespace
}  // namespace icrx
