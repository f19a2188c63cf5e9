#include "host/science/study/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/contracts.hpp"
#include "host/base/numerics/principal_components.hpp"
#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

void count_ions(const Study& study, Comparison& result) {
  const std::size_t samples = study.samples.size();
  for (const StudySample& sample : study.samples) result.names.push_back(sample.name);
  result.found.resize(samples);
  result.unique.resize(samples);
  for (const auto& [key, ion] : study.ions) {
    const std::size_t found_in = samples - static_cast<std::size_t>(std::ranges::count_if(
                                               ion.intensities, [](double own) { return std::isnan(own); }));
    result.rows.push_back({&key, ion.intensities, found_in});
    result.shared_by_all += found_in == samples ? 1U : 0U;
    std::vector<double>& of_class =
        result.class_percent.try_emplace(key.heteroatom_class, samples).first->second;
    for (std::size_t s = 0; s < samples; ++s) {
      const std::optional<double> percent = result.percent(ion.intensities, s);
      result.found[s] += percent ? 1U : 0U;
      result.unique[s] += percent && found_in == 1 ? 1U : 0U;
      of_class[s] += percent.value_or(0);
    }
  }
}

void test_pair(std::size_t first, std::size_t second, Comparison& result) {
  std::map<std::string, std::vector<double>> log_ratios;
  std::vector<double> all;
  for (const Comparison::Row& row : result.rows) {
    const auto percent = [&](std::size_t s) { return result.percent(row.intensities, s).value_or(0); };
    if (!(percent(first) > 0 && percent(second) > 0)) continue;
    all.push_back(std::log2(percent(second) / percent(first)));
    log_ratios[row.key->heteroatom_class].push_back(all.back());
  }
  result.tests.push_back({first, second, "all", 0, paired_t_test(all), {}});
  for (const auto& [name, percent] : result.class_percent) {
    result.tests.push_back(
        {first, second, name, percent[second] - percent[first], paired_t_test(log_ratios[name]), {}});
  }
}

void adjust_for_many_tests(std::vector<Comparison::PairTest>& tests) {
  std::vector<std::optional<double>> p_values(tests.size());
  for (std::size_t n = 0; n < tests.size(); ++n) p_values[n] = tests[n].test.p;
  p_values = adjusted_p_values(p_values);
  for (std::size_t n = 0; n < tests.size(); ++n) tests[n].adjusted_p = p_values[n];
}

}  // namespace

void Study::add(std::size_t sample, const StoredIon& ion) {
  Ion& own = ions[ion.key];
  own.intensities.resize(samples.size(), NAN);
  double& cell = own.intensities[sample];
  cell = std::isnan(cell) ? ion.intensity : cell + ion.intensity;
  if (ion.intensity >= own.total) own.theoretical_mz = ion.theoretical_mz;
  own.total += ion.intensity;
  own.weighted_error_ppm += ion.intensity * ion.error_ppm;
}

Normaliser Study::normaliser(Normalisation method) const {
  std::vector<Intensities> rows;
  rows.reserve(ions.size());
  for (const auto& [key, ion] : ions) rows.emplace_back(ion.intensities);
  return {rows, method};
}

Comparison compare_samples(const Study& study, Normalisation normalisation) {
  const std::vector<StudySample>& samples = study.samples;
  require(samples.size() >= 2, "a comparison needs two samples or more");
  // Beyond this, the tests of all pairs would outgrow the matrix, so each sample is tested against the first.
  constexpr std::size_t kMostForAllPairs = 12;
  Comparison result{study.normaliser(Normalisation::kSum), study.normaliser(normalisation)};
  count_ions(study, result);
  for (std::size_t first = 0; first < (samples.size() <= kMostForAllPairs ? samples.size() : 1); ++first) {
    for (std::size_t second = first + 1; second < samples.size(); ++second) test_pair(first, second, result);
  }
  adjust_for_many_tests(result.tests);

  // Square roots, so that the tallest peaks do not decide alone, and absence can count as zero.
  PrincipalComponents components =
      principal_components(result.rows.size(), samples.size(), [&](std::size_t r, std::size_t s) {
        return std::sqrt(result.normalised(result.rows[r].intensities, s).value_or(0));
      });
  for (std::size_t r = 0; r < result.rows.size(); ++r)
    result.rows[r].loadings = std::move(components.loadings[r]);
  result.explained_share = std::move(components.explained_share);
  result.scores = std::move(components.scores);
  return result;
}

}  // namespace icrx
