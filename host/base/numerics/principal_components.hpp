#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace icrx {

struct PrincipalComponents {
  std::vector<double> explained_share;        // by component, the greatest first
  std::vector<std::vector<double>> scores;    // by sample, and then by component
  std::vector<std::vector<double>> loadings;  // by variable, on the first two components
};

// Of centred variables, each with a value for every sample. Gives two components at least, and ten at most.
PrincipalComponents principal_components(
    std::size_t variables, std::size_t samples,
    const std::function<double(std::size_t variable, std::size_t sample)>& value);

}  // namespace icrx
