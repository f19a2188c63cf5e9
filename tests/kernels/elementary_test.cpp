#include "kernels/elementary.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "host/base/numerics/random.hpp"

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

TEST(Elementary, FindsTheAngleInEveryOctantAndOnEveryAxis) {
  Random random{33};
  for (int trial = 0; trial < 20000; ++trial) {
    const auto x = static_cast<float>(trial % 50 == 0 ? 0 : 1e6 * random.normal());
    const auto y = static_cast<float>(trial % 70 == 1 ? 0 : (trial % 90 == 2 ? -x : 1e6 * random.normal()));
    ASSERT_NEAR(angle_of(x, y), std::atan2(double{y}, double{x}), 6e-7) << x << ' ' << y;
  }
  EXPECT_TRUE(std::isfinite(angle_of(0, 0)));
}

}  // namespace
}  // namespace icrx
