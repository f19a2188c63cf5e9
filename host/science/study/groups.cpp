#include "host/science/study/groups.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/science/summaries/mean_composition.hpp"

namespace icrx {
namespace {

using SampleValues = std::vector<std::optional<double>>;
using Replicates = std::vector<std::size_t>;  // positions among the samples

struct Group {
  std::string name;
  std::vector<Replicates> materials;
};

// In the order of the samples.
std::vector<Group> groups_of(const std::vector<StudySample>& samples) {
  std::vector<Group> groups;
  for (std::size_t s = 0; s < samples.size(); ++s) {
    const StudySample& sample = samples[s];
    if (sample.group.empty()) continue;
    auto group = std::find_if(groups.begin(), groups.end(),
                              [&](const Group& own) { return own.name == sample.group; });
    if (group == groups.end()) group = groups.insert(group, {sample.group, {}});
    auto material =
        std::find_if(group->materials.begin(), group->materials.end(), [&](const Replicates& own) {
          return !sample.material.empty() && samples[own.front()].material == sample.material;
        });
    if (material == group->materials.end()) material = group->materials.emplace(material);
    material->push_back(s);
  }
  return groups;
}

std::optional<double> mean_if_any(const std::vector<double>& values) {
  if (values.empty()) return std::nullopt;
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// One for each material that has any.
std::vector<double> independent_values(const Group& group, const SampleValues& values) {
  std::vector<double> means;
  for (const Replicates& replicates : group.materials) {
    std::vector<double> present;
    for (const std::size_t s : replicates) {
      if (const std::optional<double>& value = values[s]) present.push_back(*value);
    }
    if (const std::optional<double> mean = mean_if_any(present)) means.push_back(*mean);
  }
  return means;
}

GroupTest test_pair_of(const Group& first, const Group& second, GroupTest test, const SampleValues& values) {
  std::array<std::vector<double>, 2> own{independent_values(first, values),
                                         independent_values(second, values)};
  test.first = first.name;
  test.second = second.name;
  test.found = {own[0].size(), own[1].size()};
  test.means = {mean_if_any(own[0]), mean_if_any(own[1])};
  if (test.level == GroupTest::Level::kFormula) {
    test.presence_p =
        fisher_exact_p(own[0].size(), first.materials.size(), own[1].size(), second.materials.size());
    for (std::vector<double>& side : own) {
      std::erase(side, 0.0);
      for (double& value : side) value = std::log2(value);
    }
  }
  test.test = welch_t_test(own[0], own[1]);
  return test;
}

// Everything but the formulas, each as a test that is yet to be made.
std::vector<std::pair<GroupTest, SampleValues>> summaries_of(const Comparison& comparison) {
  std::vector<MeanComposition> means(comparison.names.size());
  for (const Comparison::Row& row : comparison.rows) {
    const Composition neutral = parse_composition(row.key->formula);
    for (std::size_t s = 0; s < means.size(); ++s) {
      if (const std::optional<double> percent = comparison.percent(row.intensities, s))
        means[s].add(neutral, row.key->dbe, *percent);
    }
  }
  std::vector<std::pair<GroupTest, SampleValues>> summaries;
  const auto add = [&](GroupTest::Level level, std::string_view name, const auto& value_of) {
    SampleValues values(means.size());
    for (std::size_t s = 0; s < means.size(); ++s) values[s] = value_of(s);
    summaries.emplace_back(GroupTest{.level = level, .name = std::string{name}}, std::move(values));
  };
  for (std::size_t n = 0; n < MeanComposition::kQuantities.size(); ++n)
    add(GroupTest::Level::kMean, MeanComposition::kQuantities[n],
        [&](std::size_t s) { return means[s].mean(n); });
  for (std::size_t n = 0; n < kCompoundClasses.size(); ++n)
    add(GroupTest::Level::kCompoundClass, kCompoundClasses[n],
        [&](std::size_t s) { return means[s].percent(n); });
  for (const auto& of_class : comparison.class_percent)
    add(GroupTest::Level::kHeteroatomClass, of_class.first,
        [&](std::size_t s) { return of_class.second[s]; });
  return summaries;
}

void adjust_within_levels(std::vector<GroupTest>& tests) {
  std::map<GroupTest::Level, std::vector<GroupTest*>> levels;
  for (GroupTest& test : tests) levels[test.level].push_back(&test);
  for (const auto& [level, own] : levels) {
    SampleValues of_means;
    SampleValues of_presence;
    for (const GroupTest* test : own) {
      of_means.push_back(test->test ? std::optional{test->test->p} : std::nullopt);
      of_presence.push_back(test->presence_p);
    }
    of_means = adjusted_p_values(of_means);
    of_presence = adjusted_p_values(of_presence);
    for (std::size_t n = 0; n < own.size(); ++n) {
      own[n]->adjusted_p = of_means[n];
      own[n]->adjusted_presence_p = of_presence[n];
    }
  }
}

}  // namespace

std::size_t filter_by_replicates(Study& study, double least_share, bool is_of_replicates) {
  std::map<std::pair<std::string, std::string>, Replicates> sets;
  for (std::size_t s = 0; s < study.samples.size(); ++s) {
    const StudySample& sample = study.samples[s];
    if (!sample.material.empty() || (is_of_replicates && !sample.group.empty()))
      sets[{sample.group, sample.material}].push_back(s);
  }
  // Two of three are to pass for 0.67.
  constexpr double kTypedRounding = 0.005;
  const auto is_absent = [](double intensity) { return std::isnan(intensity); };
  std::size_t removed = 0;
  for (auto& [key, ion] : study.ions) {
    for (const auto& [names, replicates] : sets) {
      const auto found = std::ranges::count_if(
          replicates, [&own = ion](std::size_t s) { return !std::isnan(own.intensities[s]); });
      if (static_cast<double>(found) >=
          (least_share - kTypedRounding) * static_cast<double>(replicates.size()))
        continue;
      removed += static_cast<std::size_t>(found);
      for (const std::size_t s : replicates) ion.intensities[s] = NAN;
    }
  }
  std::erase_if(study.ions,
                [&](const auto& entry) { return std::ranges::all_of(entry.second.intensities, is_absent); });
  return removed;
}

std::size_t filter_by_quality_controls(Study& study, double most_percent, Normalisation normalisation) {
  const Normaliser normalised =
      study.normaliser(normalisation == Normalisation::kBinary ? Normalisation::kSum : normalisation);
  const auto controls =
      static_cast<std::size_t>(std::ranges::count(study.samples, true, &StudySample::is_quality_control));
  return std::erase_if(study.ions, [&](const auto& entry) {
    std::vector<double> values;
    for (std::size_t s = 0; s < study.samples.size(); ++s) {
      if (const auto value = normalised(entry.second.intensities, s);
          value && study.samples[s].is_quality_control)
        values.push_back(*value);
    }
    if (values.size() < 2 || 2 * values.size() < controls) return true;
    const double mean = mean_if_any(values).value();
    double squares = 0;
    for (const double value : values) squares += (value - mean) * (value - mean);
    return 100 * std::sqrt(squares / static_cast<double>(values.size() - 1)) > most_percent * mean;
  });
}

std::vector<GroupTest> test_groups(const Comparison& comparison, const std::vector<StudySample>& samples) {
  // Beyond this, all pairs would outgrow the matrix, so each group is tested against the first.
  constexpr std::size_t kMostGroupsForAllPairs = 8;
  const std::vector<Group> groups = groups_of(samples);
  if (groups.size() < 2) return {};
  const std::vector<std::pair<GroupTest, SampleValues>> summaries = summaries_of(comparison);
  std::vector<GroupTest> tests;
  for (std::size_t a = 0; a < (groups.size() <= kMostGroupsForAllPairs ? groups.size() : 1); ++a) {
    for (std::size_t b = a + 1; b < groups.size(); ++b) {
      for (const auto& [test, values] : summaries)
        tests.push_back(test_pair_of(groups[a], groups[b], test, values));
      for (const Comparison::Row& row : comparison.rows) {
        SampleValues values(samples.size());
        for (std::size_t s = 0; s < values.size(); ++s) values[s] = comparison.normalised(row.intensities, s);
        GroupTest test =
            test_pair_of(groups[a], groups[b], {.name = row.key->formula, .ion = row.key}, values);
        if (test.found[0] + test.found[1] > 0) tests.push_back(std::move(test));
      }
    }
  }
  adjust_within_levels(tests);
  return tests;
}

}  // namespace icrx
