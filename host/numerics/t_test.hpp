#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace icrx {

struct PairedTest {
  std::size_t pairs = 0;
  std::optional<double> mean;
  std::optional<double> t;  // absent with fewer than two pairs, or if the differences do not vary
  std::optional<double> p;  // two-sided
};

PairedTest paired_t_test(const std::vector<double>& differences);

}  // namespace icrx
