#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/numerics/random.hpp"
#include "host/science/calibration/cross_validation.hpp"
#include "host/science/calibration/offset_path.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

template <class Truth>
SegmentCalibration calibrated_on(const Truth& true_shift_ppm) {
  Random random{17};
  std::array<std::vector<Calibrant>, 2> halves;
  for (std::size_t n = 0; n < 600; ++n) {
    const double mz = random.uniform(200, 800);
    const double outlier_ppm = n % 25 == 0 ? 3 : 0;
    halves[n % 2].push_back({mz, true_shift_ppm(mz) + 0.1 * random.normal() + outlier_ppm, 0.1});
  }
  return cross_validated_calibration(halves);
}

TEST(CrossValidation, TakesOnlyTheTermsThatPredictUnseenCalibrants) {
  const SegmentCalibration none = calibrated_on([](double) { return 0.0; });
  const SegmentCalibration line = calibrated_on([](double mz) { return 1 + mz / 300; });
  const auto wave = [](double mz) { return 2 + 0.4 * std::sin(mz / 70); };
  const SegmentCalibration walk = calibrated_on(wave);
  for (const double mz : {220.0, 350.0, 500.0, 640.0, 780.0}) {
    EXPECT_EQ(none.curve.shift_ppm(mz), 0);
    EXPECT_NEAR(line.curve.shift_ppm(mz), 1 + mz / 300, 0.03);
    EXPECT_NEAR(line.curve.shift_ppm(mz), (line.curve.shift_ppm(mz - 15) + line.curve.shift_ppm(mz + 15)) / 2,
                1e-6);
    EXPECT_NEAR(walk.curve.shift_ppm(mz), wave(mz), 0.08);
  }
  EXPECT_NEAR(walk.scatter_ppm, 0.1, 0.02);
}

TEST(OffsetVote, CountsAsTheSumOverEachCandidatesFormulas) {
  std::vector<Peak> peaks;
  for (const test::IonInList& ion : test::listed_organic_matter("[M-H]-")) {
    peaks.push_back({.mz = ion.mz * (1 + 4e-6),
                     .intensity = ion.intensity,
                     .sn = static_cast<float>(ion.intensity / 500),
                     .resolving_power = 5e5,
                     .sigma_ppm = 0.1F});
  }
  const PriorSettings settings{.kind_shares = {1, 1, 1, 0, 0}};
  const FormulaIndex index{likely_classes(settings, {200, 500}, 1e-3, 1), 500};
  const auto backend = make_cpu_backend();
  const std::vector<MzInterval> intervals =
      CalibrantPool{peaks}.vote({index, *backend, std::nullopt}, {index.ion_classes(), settings}, 3, {})[1];
  ASSERT_GT(intervals.size(), 5);
  const std::vector<double> path =
      likeliest_offsets(intervals, std::vector<OffsetStep>(intervals.size(), {.sigma_ppm = 0.5}));
  for (std::size_t z = 0; z < intervals.size(); ++z) {
    EXPECT_NEAR(path[z], 4 + 1e6 * kElectronDa / intervals[z].centre_mz, 0.15);
    for (std::size_t offset = 0; offset < OffsetGrid::kCount; offset += 20) {
      double log_odds = 0;
      for (const CandidateCalibrant& candidate : intervals[z].candidates) {
        double support = 0;
        for (const CandidateCalibrant::Choice& choice : candidate.choices)
          if (std::abs(choice.error_ppm - OffsetGrid{}.ppm(offset)) < 4 * candidate.sigma_ppm)
            support += candidate.support(choice, OffsetGrid{}.ppm(offset));
        log_odds += std::log(0.25 + 0.75 * support);
      }
      EXPECT_NEAR(intervals[z].log_odds[offset], log_odds, 1e-6);
    }
  }
}

}  // namespace
}  // namespace icrx
