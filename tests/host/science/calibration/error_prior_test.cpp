#include "host/science/first_pass/polarity_evidence.hpp"

#include <gtest/gtest.h>

namespace icrx {
namespace {

double log_odds_for(Polarity truth, const MzRange& range, double error_ppm) {
  std::vector<Peak> peaks;
  FirstPass first_pass;
  for (int n = 0; n <= 400; ++n) {
    const double atoms_mz = range.low + range.width() * n / 400;
    first_pass.ions.push_back({peaks.size(), {}, atoms_mz, 0.1});
    peaks.push_back({.measured_mz = (atoms_mz + electron_shift_da(truth)) * (1 + 1e-6 * error_ppm)});
  }
  return polarity_log_odds_from_masses(peaks, first_pass);
}

TEST(PolarityEvidence, IsDecisiveOnlyWhereNoInstrumentCouldMimicTheElectrons) {
  EXPECT_GT(log_odds_for(Polarity::kPositive, {150, 800}, 0), 10);
  EXPECT_LT(log_odds_for(Polarity::kNegative, {150, 800}, -2.7), -10);
  // In a narrow window, an error of one electron leaves both polarities equally far off.
  EXPECT_NEAR(log_odds_for(Polarity::kPositive, {495, 505}, 1e6 * kElectronDa / 500), 0, 0.3);
  EXPECT_NEAR(log_odds_for(Polarity::kPositive, {200, 600}, 1),
              -log_odds_for(Polarity::kNegative, {200, 600}, -1), 0.2);
}

}  // namespace
}  // namespace icrx
