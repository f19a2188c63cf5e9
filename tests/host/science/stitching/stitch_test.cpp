#include "host/science/stitching/stitch.hpp"

#include "host/base/numerics/random.hpp"
#include "host/science/stitching/agreement.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using testing::HasSubstr;

// A sample whose ions are all of about one height, within a factor that the seed decides.
std::vector<Peak> level_sample(std::uint64_t seed) {
  Random random{seed};
  std::vector<Peak> peaks;
  for (int mass = 280; mass < 400; ++mass) {
    for (int n = 0; n < 10; ++n)
      peaks.push_back({.mz = mass + 0.1 + 0.02 * n, .intensity = 1000 * std::exp(0.7 * random.normal())});
  }
  return peaks;
}

SegmentPeaks seen_through(std::vector<Peak> peaks, const Transmission& window) {
  for (Peak& peak : peaks) {
    peak.intensity *= window.gain * window.window_at(peak.mz);
    peak.sn = static_cast<float>(peak.intensity / 2);
    peak.resolving_power = 1e6;
    peak.sigma_ppm = 0.05F;
  }
  std::erase_if(peaks, [](const Peak& peak) { return peak.sn < 4; });
  return {"window", {}, {}, 1, peaks};
}

TEST(Stitching, GivesEachIonOnceAtItsOwnHeight) {
  const std::vector<Peak> sample = level_sample(1);
  Warnings warnings;
  const StitchedSpectrum spectrum =
      stitch({seen_through(sample, {1, {300, 330}}), seen_through(sample, {1.4, {322, 352}}),
              seen_through(sample, {0.8, {344, 374}})},
             warnings);
  std::vector<double> ratios;
  for (const Peak& peak : spectrum.peaks) {
    if (peak.mz > 304 && peak.mz < 370)
      ratios.push_back(peak.intensity / sample[nearest_peak(sample, peak.mz)].intensity);
  }
  EXPECT_EQ(ratios.size(), 660U);
  EXPECT_LT(quantile(ratios, 1) / quantile(ratios, 0), 1.1);
  EXPECT_THAT(warnings, testing::IsEmpty());
}

TEST(Stitching, WarnsOfAGapAndChecksWhatItIsGiven) {
  const std::vector<Peak> sample = level_sample(1);
  Warnings warnings;
  std::vector segments{seen_through(sample, {1, {300, 320}}), seen_through(sample, {1, {340, 360}})};
  static_cast<void>(stitch(segments, warnings));
  EXPECT_THAT(texts_of(warnings), testing::ElementsAre(HasSubstr("gap from m/z 32")));
  std::swap(segments[0].peaks[0], segments[0].peaks[1]);
  EXPECT_THROW(stitch(segments, warnings), std::logic_error);
  EXPECT_THROW(stitch({}, warnings), std::logic_error);
}

// Each of the sample's ions from `low_mz` to `high_mz` once, and all on one scale.
void expect_whole(const StitchedSpectrum& spectrum, const std::vector<Peak>& sample, int low_mz,
                  int high_mz) {
  std::vector<double> ratios;
  for (const Peak& peak : spectrum.peaks) {
    if (peak.mz > low_mz && peak.mz < high_mz)
      ratios.push_back(peak.intensity / sample[nearest_peak(sample, peak.mz)].intensity);
  }
  EXPECT_TRUE(is_sorted_by_mz(spectrum.peaks));
  EXPECT_NEAR(static_cast<double>(ratios.size()), 10 * (high_mz - low_mz), 0.1 * (high_mz - low_mz));
  EXPECT_LT(quantile(ratios, 1) / quantile(ratios, 0), 1.2);
}

TEST(Stitching, TakesTheBetterOfTwoAcquisitionsOfAWindow) {
  const std::vector<Peak> sample = level_sample(1);
  Warnings warnings;
  const StitchedSpectrum spectrum =
      stitch_one_sample({seen_through(sample, {1, {300, 330}}), seen_through(sample, {0.03, {322, 352}}),
                         seen_through(sample, {1, {322, 352}}), seen_through(sample, {1, {344, 374}})},
                        warnings);
  expect_whole(spectrum, sample, 304, 370);
  EXPECT_EQ(spectrum.placements[1].role, SegmentRole::kSuperseded);
  EXPECT_THAT(warnings, testing::IsEmpty());
}

TEST(Stitching, FillsInAroundNarrowWindowsFromAFullScanOfTheSameSampleOnly) {
  const std::vector<Peak> sample = level_sample(1);
  Warnings warnings;
  std::vector segments{seen_through(sample, {1, {300, 320}}), seen_through(sample, {0.05, {270, 410}}),
                       seen_through(sample, {1, {350, 370}})};
  const StitchedSpectrum spectrum = stitch_one_sample(segments, warnings);
  expect_whole(spectrum, sample, 284, 396);
  EXPECT_EQ(spectrum.placements[1].kept.size(), 3);
  EXPECT_TRUE(spectrum.placements[2].keeps(360));
  EXPECT_THAT(warnings, testing::IsEmpty());
  segments[1] = seen_through(level_sample(2), {0.05, {270, 410}});
  EXPECT_THROW(stitch_one_sample(segments, warnings), SeveralSamples);
}

TEST(Stitching, NamesAWindowOfSolventAndStitchesTheRest) {
  const std::vector<Peak> sample = level_sample(1);
  std::vector segments{
      seen_through(sample, {1, {300, 330}}),
      seen_through({{.mz = 331.5, .intensity = 9e4}, {.mz = 341.5, .intensity = 5e4}}, {1, {322, 352}}),
      seen_through(sample, {1, {344, 374}})};
  segments[1].name = "solvent";
  segments[1].isolation = {322, 352};
  Warnings warnings;
  const StitchedSpectrum spectrum = stitch_one_sample(segments, warnings);
  EXPECT_THAT(texts_of(warnings), testing::ElementsAre(HasSubstr("solvent: has far fewer peaks")));
  expect_whole(spectrum, sample, 304, 328);
  expect_whole(spectrum, sample, 346, 370);
}

TEST(Agreement, WindowsOnOneSampleAgreeAndOthersDoNot) {
  const SegmentPeaks lower = seen_through(level_sample(1), {1, {300, 340}});
  EXPECT_EQ(why_not_windows(lower, seen_through(level_sample(1), {1.5, {325, 365}})), std::nullopt);
  EXPECT_THAT(why_not_windows(lower, seen_through(level_sample(2), {1, {325, 365}})).value_or(""),
              HasSubstr("where they overlap"));
  EXPECT_THAT(why_not_windows(lower, seen_through(level_sample(1), {1, {302, 342}})).value_or(""),
              HasSubstr("one within the other"));
  SegmentPeaks shifted = seen_through(level_sample(1), {1, {325, 365}});
  for (Peak& peak : shifted.peaks) peak.mz = shifted_by_ppm(peak.mz, 2.5);
  EXPECT_EQ(why_not_windows(lower, shifted), std::nullopt);
  EXPECT_EQ(why_not_replaced(lower, shifted, {330, 365}), std::nullopt);
  EXPECT_THAT(why_not_replaced(lower, shifted, {300, 330}).value_or(""), HasSubstr("would lose"));
}

TEST(Agreement, RepeatsMayDifferInGainOnly) {
  const SegmentPeaks first = seen_through(level_sample(1), {1, {300, 340}});
  EXPECT_FALSE(disagreement_of_repeats(first.peaks, seen_through(level_sample(1), {0.1, {300, 340}}).peaks));
  EXPECT_TRUE(disagreement_of_repeats(first.peaks, seen_through(level_sample(2), {1, {300, 340}}).peaks)
                  .value()
                  .is_conclusive);
}

}  // namespace
}  // namespace icrx
