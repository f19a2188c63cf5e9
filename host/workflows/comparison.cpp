#include "host/workflows/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "host/numerics/principal_components.hpp"
#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

void merge_samples(const std::vector<StoredSample>& samples, Comparison& result) {
  std::map<IonKey, std::vector<std::optional<double>>> matrix;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    result.names.push_back(samples[s].name);
    result.found.push_back(samples[s].intensities.size());
    double total = 0;
    for (const auto& [key, intensity] : samples[s].intensities) total += intensity;
    for (const auto& [key, intensity] : samples[s].intensities) {
      const double percent = total > 0 ? 100 * intensity / total : 0;
      matrix.try_emplace(key, samples.size()).first->second[s] = percent;
      result.class_percent.try_emplace(key.heteroatom_class, samples.size()).first->second[s] += percent;
    }
  }
  result.unique.resize(samples.size());
  for (auto& [key, percent] : matrix) {
    const auto missing = static_cast<std::size_t>(std::count(percent.begin(), percent.end(), std::nullopt));
    result.shared_by_all += missing == 0 ? 1U : 0U;
    for (std::size_t s = 0; s < samples.size(); ++s)
      result.unique[s] += percent[s] && missing + 1 == samples.size() ? 1U : 0U;
    result.rows.push_back({key, std::move(percent), {}});
  }
}

void test_pair(std::size_t first, std::size_t second, Comparison& result) {
  std::map<std::string, std::vector<double>> log_ratios;
  std::vector<double> all;
  for (const Comparison::Row& row : result.rows) {
    if (!(row.percent[first] > 0 && row.percent[second] > 0)) continue;
    all.push_back(std::log2(*row.percent[second] / *row.percent[first]));
    log_ratios[row.key.heteroatom_class].push_back(all.back());
  }
  result.tests.push_back({first, second, "all", 0, paired_t_test(all), {}});
  for (const auto& [name, percent] : result.class_percent) {
    result.tests.push_back(
        {first, second, name, percent[second] - percent[first], paired_t_test(log_ratios[name]), {}});
  }
}

// Benjamini and Hochberg's adjustment, since there is a test for every class of every pair.
void adjust_for_many_tests(std::vector<Comparison::PairTest>& tests) {
  const std::vector<std::size_t> order =
      order_by(tests, [](const Comparison::PairTest& pair) { return pair.test.p.value_or(2); });
  const auto count = static_cast<std::size_t>(std::count_if(
      tests.begin(), tests.end(), [](const Comparison::PairTest& pair) { return pair.test.p.has_value(); }));
  double adjusted = 1;
  for (std::size_t rank = count; rank > 0; --rank) {
    Comparison::PairTest& pair = tests[order[rank - 1]];
    adjusted =
        std::min(adjusted, pair.test.p.value() * static_cast<double>(count) / static_cast<double>(rank));
    pair.adjusted_p = adjusted;
  }
}

}  // namespace

Comparison compare_samples(const std::vector<StoredSample>& samples) {
  // Beyond this, the tests of all pairs would outgrow the matrix, so each sample is tested against the first.
  constexpr std::size_t kMostForAllPairs = 12;
  Comparison result;
  merge_samples(samples, result);
  for (std::size_t first = 0; first < (samples.size() <= kMostForAllPairs ? samples.size() : 1); ++first) {
    for (std::size_t second = first + 1; second < samples.size(); ++second) test_pair(first, second, result);
  }
  adjust_for_many_tests(result.tests);

  // Square roots, so that the tallest peaks do not decide alone, and absence can count as zero.
  std::vector<std::vector<double>> variables;
  for (const Comparison::Row& row : result.rows) {
    variables.push_back(values_of(
        row.percent, [](const std::optional<double>& percent) { return std::sqrt(percent.value_or(0)); }));
  }
  PrincipalComponents components = principal_components(variables, samples.size());
  for (std::size_t r = 0; r < result.rows.size(); ++r)
    result.rows[r].loadings = std::move(components.loadings[r]);
  result.explained_share = std::move(components.explained_share);
  result.scores = std::move(components.scores);
  return result;
}

}  // namespace icrx
