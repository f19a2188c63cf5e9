#include "host/science/calibration/error_prior.hpp"

#include <gtest/gtest.h>

#include "host/base/numerics/random.hpp"
#include "host/science/calibration/spacings.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

ErrorPrior prior_for_errors(const MzRange& range, double error_ppm, double shift_da,
                            bool is_trusted = false) {
  std::vector<AxisError> errors;
  for (int n = 0; n <= 20; ++n) {
    const double mz = range.low + range.width() * n / 20;
    errors.push_back({mz, error_ppm + da_to_ppm(shift_da, mz), 0.03});
  }
  return {errors, is_trusted};
}

TEST(ErrorPrior, RejectsAConstantInDaltonsOnlyWhereNoInstrumentCouldMimicIt) {
  constexpr double kShiftDa = 2 * kElectronDa;
  const auto log_odds = [&](const ErrorPrior& prior) {
    return prior.log_density(-kShiftDa) - prior.log_density(0);
  };
  for (const double error_ppm : {0.0, -2.7, 60.0})
    EXPECT_GT(log_odds(prior_for_errors({150, 800}, error_ppm, kShiftDa)), 10);
  // In a narrow window, both are equally far off.
  EXPECT_NEAR(log_odds(prior_for_errors({495, 505}, -da_to_ppm(kElectronDa, 500), kShiftDa)), 0, 0.3);
  EXPECT_GT(log_odds(prior_for_errors({495, 505}, 0, kShiftDa, true)),
            2 + log_odds(prior_for_errors({495, 505}, 0, kShiftDa)));
}

TEST(ErrorPrior, SumsToOneOverAllShifts) {
  const ErrorPrior prior = prior_for_errors({300, 500}, 1, 1e-3);
  double sum = 0;
  for (int n = -10000; n <= 10000; ++n) sum += 1e-5 * std::exp(prior.log_density(1e-5 * n));
  EXPECT_NEAR(sum, 1, 0.01);
}

TEST(Spacings, FindAnyPhysicalErrorWithoutAFormula) {
  Random random{5};
  const std::vector<test::IonInList> ions = test::listed_organic_matter("[M-H]-");
  for (int trial = 0; trial < 8; ++trial) {
    const double level_ppm = random.uniform(-50, 50);
    const double ppm_per_da = trial % 2 == 0 ? 0 : random.uniform(-0.1, 0.1);
    // No spacing shows this.
    const double shift_da = random.uniform(-0.003, 0.003);
    std::vector<SegmentPeaks> segments(1);
    for (const test::IonInList& ion : ions) {
      segments[0].peaks.push_back(
          {.mz = shifted_by_ppm(ion.mz, level_ppm + ppm_per_da * ion.mz + 0.1 * random.normal()) + shift_da,
           .sn = static_cast<float>(ion.intensity / 500),
           .sigma_ppm = 0.1F});
    }
    const Spacings spacings{segments};
    for (const double mz : {250.0, 450.0})
      EXPECT_NEAR(spacings.scale().value().shift_ppm(mz), level_ppm + ppm_per_da * mz,
                  trial % 2 == 0 ? 0.6 : 4)
          << trial;
  }
}

TEST(Spacings, ShowNothingInNoiseAndTheScaleInAFluoropolymer) {
  Random random{6};
  std::vector<SegmentPeaks> segments(1);
  std::vector<Peak>& peaks = segments[0].peaks;
  for (int n = 0; n < 2000; ++n)
    peaks.push_back({.mz = random.uniform(200, 900), .sn = 10, .sigma_ppm = 0.1F});
  sort_by_mz(peaks);
  EXPECT_FALSE(Spacings{segments}.scale());
  for (int n = 0; n < 12; ++n) {
    for (const double end_da : {218.986, 262.976, 298.943})
      peaks.push_back({.mz = shifted_by_ppm(end_da + n * 49.996806, 70), .sn = 99, .sigma_ppm = 0.1F});
  }
  sort_by_mz(peaks);
  EXPECT_NEAR(Spacings{segments}.scale().value().shift_ppm(500), 70, 4);
}

}  // namespace
}  // namespace icrx
