#include <gmock/gmock.h>

#include <numeric>

#include "host/base/numerics/least_squares.hpp"
#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

TEST(Quantiles, AndOrdersAreThoseOfAStableSort) {
  Random random{51};
  for (std::size_t trial = 0; trial < 400; ++trial) {
    std::vector<double> values(1 + trial % 97);
    for (double& value : values) value = std::floor(random.uniform(0, trial % 3 == 0 ? 3 : 1000));
    if (trial % 5 == 0) std::sort(values.begin(), values.end());
    std::vector<std::size_t> order(values.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return values[a] < values[b]; });
    const double share = random.uniform();
    const auto rank = static_cast<std::size_t>(std::lround(share * static_cast<double>(values.size() - 1)));
    ASSERT_EQ(quantile(values, share), values[order[rank]]);
    order.resize(rank);
    ASSERT_EQ(order_of(values, rank), order);
  }
}

// At the solution, the weighted residuals are at right angles to every column.
TEST(LeastSquares, SolvesTheNormalEquationsWhereverTheTermsLie) {
  constexpr std::size_t kUnknowns = 25;
  Random random{52};
  for (const std::size_t shared : {0U, 3U}) {
    LeastSquares fit{kUnknowns, shared};
    std::vector<std::pair<std::vector<LeastSquares::Term>, double>> equations;
    for (std::size_t n = 0; n < 4 * kUnknowns; ++n) {
      const std::size_t own = n % kUnknowns;
      const std::size_t other = n % 9 == 0 ? 7 * n % kUnknowns : std::min(own + 1, kUnknowns - 1);
      equations.push_back(
          {{{own, random.normal()}, {other, random.normal()}, {n % 3, random.normal()}}, random.normal()});
      fit.add(equations.back().first, equations.back().second, 1 + static_cast<double>(n % 2));
    }
    const std::vector<double> solution = fit.solve();
    std::vector<double> gradient(kUnknowns);
    for (std::size_t n = 0; n < equations.size(); ++n) {
      double residual = equations[n].second;
      for (const LeastSquares::Term& term : equations[n].first)
        residual -= term.coefficient * solution[term.unknown];
      for (const LeastSquares::Term& term : equations[n].first)
        gradient[term.unknown] += term.coefficient * residual / (n % 2 == 0 ? 1 : 4);
    }
    EXPECT_THAT(gradient, testing::Each(testing::DoubleNear(0, 1e-10)));
  }
  EXPECT_THROW(static_cast<void>(LeastSquares{2}.solve()), std::logic_error);
}

}  // namespace
}  // namespace icrx
