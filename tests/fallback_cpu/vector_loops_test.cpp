#include "fallback_cpu/vector_loops.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <complex>
#include <cstring>
#include <numbers>
#include <vector>

#include "fallback_cpu/filter_loops.hpp"
#include "host/base/numerics/random.hpp"
#include "host/science/signal/filter_design.hpp"
#include "kernels/resampling.hpp"

namespace icrx {
namespace {

// Runs once for each instruction set that this processor has.
class VectorLoops : public testing::TestWithParam<std::int64_t> {
 protected:
  static constexpr Index kCount = 1003;

  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  template <class T>
  std::vector<T> random_values(std::size_t count, double reach) {
    std::vector<T> values(count);
    for (T& value : values) value = static_cast<T>(random_.uniform(-reach, reach));
    return values;
  }

  std::vector<Complex> random_bins() {
    std::vector<Complex> bins(2 * std::size_t{kCount});
    for (Complex& bin : bins)
      bin = {static_cast<float>(random_.normal()), static_cast<float>(random_.normal())};
    return bins;
  }

  // `make` gives the kernel that writes to its argument.
  template <class Output, class Make>
  static void expect_same_bits(Make make) {
    std::vector<Output> fast(kCount);
    std::vector<Output> plain(kCount);
    run_range(make(fast.data()), 3, kCount);
    for (Index i = 3; i < kCount; ++i) make(plain.data())(i);
    const auto bits = std::as_bytes(std::span{fast});
    EXPECT_TRUE(std::equal(bits.begin(), bits.end(), std::as_bytes(std::span{plain}).begin()));
  }

 private:
  Random random_{3};
};

TEST_P(VectorLoops, GiveTheSameBitsAsTheKernels) {
  const auto counts = random_values<std::int32_t>(std::size_t{4} * kCount, 2e9);
  const auto samples = random_values<float>(kCount, 1e6);
  const Window window{{WindowShape::kKilgour, 0.2}, kCount};
  expect_same_bits<std::int64_t>([&](std::int64_t* out) { return AddScan{counts.data(), out}; });
  expect_same_bits<std::int64_t>([&](std::int64_t* out) { return AddFourScans{counts.data(), out, kCount}; });
  expect_same_bits<float>([&](float* out) { return RoundToFloat<std::int32_t>{counts.data(), out}; });
  expect_same_bits<float>([&](float* out) { return Apodize{samples.data(), out, window, 0.3F}; });
}

TEST_P(VectorLoops, FindTheSameBaselineAndApexes) {
  constexpr Index kBlockPoints = 41;
  std::vector<float> spectrum = random_values<float>(std::size_t{kCount} * 256, 1);
  for (std::size_t i = 0; i < spectrum.size(); i += 13) spectrum[i] *= 20;
  const auto points = static_cast<Index>(spectrum.size());
  const float level = 1;
  const BlockCurve noise{&level, 1, points};
  expect_same_bits<float>([&](float* out) {
    return Unshared<EstimateBaseline>{{spectrum.data(), out, noise, points, kBlockPoints, 1}};
  });
  expect_same_bits<float>([&](float* out) {
    return Unshared<MeasureCellVariance>{{spectrum.data(), out, points, 2}};
  });

  std::vector<Index> found;
  list_apexes({spectrum.data(), noise, points, 3}, 0, kCount, found);
  std::vector<Index> expected;
  for (std::size_t i = 1; i + 1 < spectrum.size(); ++i) {
    if (spectrum[i] > 0.9F * 3 && spectrum[i] > spectrum[i - 1] && spectrum[i] >= spectrum[i + 1])
      expected.push_back(static_cast<Index>(i));
  }
  EXPECT_EQ(found, expected);
}

// GCC fuses the multiplications of a complex product, whatever it is told.
TEST_P(VectorLoops, ApodizeTheBandAsTheKernelDoes) {
  const std::vector<Complex> band = random_bins();
  std::vector<Complex> fast(kCount);
  const ApodizeBand kernel{band.data(), fast.data(), {{}, kCount}, 0.3F, 1, 3};
  run_range(kernel, 0, kCount);
  for (Index i = 0; i < kCount; ++i)
    ASSERT_LT(magnitude(fast[static_cast<std::size_t>(i)] + kernel.at(i) * -1), 1e-6);
}

TEST_P(VectorLoops, TurnSamplesAsADirectCalculationDoes) {
  const std::vector<Complex> samples = random_bins();
  const std::array<float, 3> knots{-20.3F, 4, 1.2F};
  std::vector<Complex> turned(kCount);
  const SampleTimes times{0, 1.0F / kCount};
  run_range(RemovePhase<Complex>{samples.data(), turned.data(), {knots.data(), 2}, times}, 0, kCount);
  run_range(AddTurnedScan<Complex>{samples.data(), turned.data(), {{0.1F, 7.7F}, 1, 0}, times}, 0, kCount);
  for (std::size_t i = 0; i < turned.size(); ++i) {
    const double time = static_cast<double>(i) / kCount;
    const double drift_turns =
        time < 0.5 ? std::lerp(-20.3, 4.0, 2 * time) : std::lerp(4.0, 1.2, 2 * time - 1);
    const auto back = [](double turns) { return std::polar(1.0, -2 * std::numbers::pi * turns); };
    const std::complex<double> expected = std::complex<double>{samples[i].re, samples[i].im} *
                                          (back(drift_turns) + back(std::lerp(0.1, 7.7, time)));
    ASSERT_LT(std::abs(expected - std::complex<double>{turned[i].re, turned[i].im}), 2e-4) << i;
  }
}

TEST_P(VectorLoops, FilterAsTheKernelDoes) {
  for (const Index decimation : {4, 8, 32, 256}) {
    constexpr Index kOutputs = 143;
    const FilterStages stages = design_filter(decimation, 0.137);
    std::vector<float> taps_re;
    std::vector<float> taps_im;
    join_stages(stages, decimation, taps_re, taps_im);
    const auto counts = random_values<std::int32_t>(
        static_cast<std::size_t>(StagedFilter::rows_for(kOutputs)) * static_cast<std::size_t>(decimation),
        1e6);
    const std::vector<float> samples(counts.begin(), counts.end());
    std::vector<Complex> of_counts(kOutputs);
    std::vector<Complex> of_floats(kOutputs);
    std::vector<Complex> plain(kOutputs);
    filter_in_stages({stages, decimation}, counts.data(), kOutputs, of_counts.data());
    filter_in_stages({stages, decimation}, samples.data(), kOutputs, of_floats.data());
    run_range(FilterBand{samples.data(), taps_re.data(), taps_im.data(), plain.data(), decimation}, 0,
              kOutputs);
    for (std::size_t i = 0; i < plain.size(); ++i) {
      ASSERT_LT(magnitude(of_counts[i] + plain[i] * -1), 2) << decimation;
      ASSERT_LT(magnitude(of_floats[i] + plain[i] * -1), 2) << decimation;
    }
  }
}

TEST_P(VectorLoops, CorrelateAsADirectSumDoes) {
  const auto samples = random_values<float>(kCount, 1);
  const std::vector<Complex> reference = random_bins();
  std::array<ScanStretch, 7> stretches{};
  run_range(Unshared<CorrelateScan<float>>{{samples.data(), reference.data(), stretches.data(), kCount, 7}},
            0, 7);
  for (std::size_t n = 0; n < stretches.size(); ++n) {
    Complex rest = stretches[n].correlation;
    for (std::size_t i = n * kCount / 7; i < (n + 1) * kCount / 7; ++i)
      rest = rest + reference[i] * -samples[i];
    EXPECT_LT(magnitude(rest), 1e-4) << n;
  }
}

TEST_P(VectorLoops, ResampleAsTheKernelsDo) {
  const std::vector<Complex> plain = random_bins();
  const CosineWindow window = Window{{}, 900}.as_cosine().value();
  for (const Index bits : {0, 1, 3}) {
    std::vector<ResamplingTaps> taps(std::size_t{1} << bits);
    for (std::size_t place = 0; place < taps.size(); ++place)
      taps[place] = design_resampling(window, 1, 900, 2048,
                                      static_cast<double>(place) / static_cast<double>(taps.size()));
    const ResampledBins source{plain.data() + kResamplingReach, taps.data(), bits, 1};
    constexpr Index kPoints = 1901;
    // The fast loop's, and then the kernel's.
    std::array<std::vector<float>, 2> magnitudes;
    std::array<std::vector<float>, 2> absorptions;
    for (std::size_t way = 0; way < 2; ++way) {
      magnitudes[way].resize(kPoints);
      absorptions[way].resize(kPoints);
      const auto run = [&](const auto& kernel) {
        if (way == 0) run_range(kernel, 3, kPoints);
        for (Index i = 3; i < kPoints && way == 1; ++i) kernel(i);
      };
      run(TakeMagnitude{source, magnitudes[way].data()});
      run(TakeAbsorption{
          source, absorptions[way].data(), {2e5, 0.37, kPoints}, {1e5, 0.3, 0.01, 1e-8, 1e-14}});
    }
    for (std::size_t i = 0; i < kPoints; ++i) {
      ASSERT_NEAR(magnitudes[0][i], magnitudes[1][i], 2e-6) << bits;
      ASSERT_NEAR(absorptions[0][i], absorptions[1][i], 1e-5) << bits;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, VectorLoops, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

}  // namespace
}  // namespace icrx
