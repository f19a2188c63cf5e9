#include "host/science/chemistry/prior_components.hpp"

#include <cmath>

namespace icrx {

double CountLaw::weight(int count, double mass_da) const {
  if (per_da == 0) return std::pow(typical / (1 + typical), count);
  constexpr double kLeastSpread = 0.7;
  const double variance = square(kLeastSpread + spread_per_da * mass_da) + variance_per_da * mass_da;
  return std::exp(-square(count - typical - per_da * mass_da) / (2 * variance));
}

// The laws are round figures from each kind's textbook composition.
const std::array<PriorComponent, kSampleKinds>& prior_components() {
  using Law = CompositionLaw;
  static const std::array<PriorComponent, kSampleKinds> components{{
      {"petroleum", 0.41F, "petroleum", Law{{0.5}, {1.0}, {}, {0.4}, 0.25, 0.25, 0.4, 0.002}},
      {"organic matter", 0.41F, "organic-matter",
       Law{{0.3}, {0, 0.021, 0.007}, {}, {0.12}, 0.42, 0.2, 0.05, 0.03}},
      {"nitrogen-rich matter", 0.055F, "nitrogen-rich",
       Law{{0, 0.02, 0.008}, {0.4}, {}, {0.02}, 0.33, 0.14, 0.15, 0.01}},
      {"peptides", 0.037F, "peptides",
       Law{{0, 0.0128, 0, 0.006}, {0.7, 0.0125, 0, 0.004}, {}, {0.15}, 0.23, 0.07, 0.05, 0.6}},
      {"fluorinated compounds", 0.02F, "pfas",
       Law{{0.15}, {2.5}, {0, 0.034, 0.004}, {0.4}, 0.05, 0.12, 0.05, 0.005}, 0.4F, pfas_families},
      {"metabolites", 0.025F, "metabolites",
       Law{{1.3}, {0.5, 0.014, 0.006}, {}, {0.1}, 0.2, 0.17, 0.01, 0.02, 25, 6}, 0.4F, metabolite_families},
      {"compounds within the limits", 0, "organic-matter", Law{{}, {}, {}, {}, 0.2, 0.25, 0, 0}},
      {"lipids", 0.02F, "lipids", std::nullopt, 1, lipid_families},
      {"polymers", 0.013F, "polymers", std::nullopt, 1, polymer_families},
      {"common contaminants", 0.01F, "contaminants", std::nullopt, 1, contaminant_families},
      {"relatives", 0, "organic-matter", std::nullopt, 1},
      {"suspects", 0, "organic-matter", std::nullopt, 1},
  }};
  return components;
}

ByKind usual_kind_shares() {
  ByKind shares{};
  for (std::size_t k = 0; k < kSampleKinds; ++k) shares[k] = prior_components()[k].usual_share;
  return shares;
}

}  // namespace icrx
