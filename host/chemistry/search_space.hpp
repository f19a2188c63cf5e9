#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/acquisition.hpp"
#include "host/chemistry/elements.hpp"

namespace icrx {

// A singly charged ion of a molecule M.
struct IonType {
  std::string name;
  Composition adduct{};  // negative for atoms lost
  Polarity polarity = Polarity::kPositive;

  [[nodiscard]] double shift_da() const {
    return mass_da(adduct) + (polarity == Polarity::kPositive ? -kElectronDa : kElectronDa);
  }
};

// Limits on the neutral molecule.
struct ElementLimits {
  Composition min{};
  Composition max{};
};

struct SearchSpace {
  ElementLimits elements;
  std::vector<IonType> ions;
  int max_dbe = 60;
  int max_13c = 5;
  int max_34s = 2;
};

// Reads "C1-200 H1-1000 N0-4 S1". Throws UsageError.
ElementLimits parse_element_limits(std::string_view text);

// Reads "M+.,[M+H]+". Throws UsageError.
std::vector<IonType> parse_ions(std::string_view text);

}  // namespace icrx
