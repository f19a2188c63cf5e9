#pragma once

// What a peak at an isotopologue's place, or the lack of one, says of a formula.

#include "kernels/densities.hpp"
#include "kernels/evidence/peak_table.hpp"

namespace icrx {

// The scatter of the logarithm of an isotope ratio, apart from noise, until a sample shows its own.
inline constexpr float kUsualRatioScatter = 0.12F;

// Of the isotopologues that would be in plain view, the share that a list lacks. Near 1 for a list that was
// stripped of them, where a missing one says nothing.
struct MissRates {
  float first_carbon13 = 0;
  float others = 0;
};

// The probability that an isotopologue of this intensity has no peak of its own. `parent_sn` is that of the
// peak from which the intensity is expected.
ICRX_HD inline float unseen_probability(const Observation& seen, float expected, float parent_sn,
                                        float miss_rate) {
  // The logistic function with this slope is within 0.01 of the normal distribution's integral.
  constexpr float kLogisticSlope = 1.7F;
  constexpr float kCertainSigmas = 5;
  const float excess = expected - seen.ceiling;
  const float variance =
      (square(kUsualRatioScatter) + 1 / square(parent_sn)) * square(expected) + square(seen.noise);
  if (square(excess) > square(kCertainSigmas) * variance) return excess < 0 ? 1 : miss_rate;
  return miss_rate + (1 - miss_rate) / (1 + natural_exp(kLogisticSlope * excess / std::sqrt(variance)));
}

// The same for a lighter isotopologue of a peak. One that is several times taller than the peak is not to be
// assumed beyond the list's end.
ICRX_HD inline float unseen_probability_of_parent(const Observation& seen, float expected, float intensity,
                                                  float sn) {
  return seen.ceiling < INFINITY ? unseen_probability(seen, expected, sn, 0)
                                 : square(lesser(intensity / expected, 1.0F));
}

// How much likelier a peak that was found is as the isotopologue than by chance. `log_ratio` is that of its
// intensity to the expected one.
ICRX_HD inline float odds_of_height(const Observation& seen, float log_ratio, float parent_sn) {
  // By chance, about one place in four has a peak, and its height is spread over three natural-log units.
  constexpr float kChanceDensity = 0.08F;
  const float sigma =
      std::sqrt(square(kUsualRatioScatter) + 1 / square(parent_sn) + square(seen.noise / seen.intensity));
  return student_t5_pdf(log_ratio / sigma) / (sigma * kChanceDensity);
}

// How much likelier the observation is with such an isotopologue than by chance, whatever else explains it.
inline float isotopologue_odds(const Observation& seen, float expected, float parent_sn, float miss_rate) {
  return unseen_probability(seen, expected, parent_sn, miss_rate) +
         (seen.found() ? odds_of_height(seen, natural_log(seen.intensity / expected), parent_sn) : 0);
}

}  // namespace icrx
