#pragma once

// What a sample sheet adds to a comparison.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "host/science/study/comparison.hpp"

namespace icrx {

// Among the replicates of one material, removes the ions that are in less than this share of them. Returns
// how many peaks that were. A group stands for a material, where none is named, only if it
// `is_of_replicates`.
std::size_t filter_by_replicates(Study& study, double least_share, bool is_of_replicates);

// Removes the ions whose relative standard deviation in the quality-control samples is greater, or which most
// of those lack. Returns how many.
std::size_t filter_by_quality_controls(Study& study, double most_percent, Normalisation normalisation);

struct GroupTest {
  enum class Level { kFormula, kHeteroatomClass, kCompoundClass, kMean };

  std::string first;
  std::string second;
  Level level = Level::kFormula;
  std::string name;
  const IonKey* ion = nullptr;         // for a formula; in the comparison
  std::array<std::size_t, 2> found{};  // in how many independent samples of each group
  std::array<std::optional<double>, 2> means;
  std::optional<WelchTest> test;
  std::optional<double> adjusted_p;
  std::optional<double> presence_p;
  std::optional<double> adjusted_presence_p;
};

// Tests each pair of groups. Technical replicates are averaged first, since they are not independent.
// Formulas are tested on the logarithms of their normalised intensities, and on their presence. The p-values
// are adjusted within each level.
std::vector<GroupTest> test_groups(const Comparison& comparison, const std::vector<StudySample>& samples);

}  // namespace icrx
