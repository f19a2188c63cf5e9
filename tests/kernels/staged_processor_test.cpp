#include <gtest/gtest.h>

#include <complex>
#include <numbers>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/drivers/diagnostics/known_signal.hpp"
#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/filter_design.hpp"

namespace icrx {
namespace {

Profile spectrum_of(const SampleSource& source, const BandPlan& band, const SpectrumRequest& request) {
  const auto processor = make_cpu_backend()->make_processor();
  processor->load(source, band);
  processor->transform(request);
  return processor->profile();
}

TEST(Transform, AgreesWithADirectSumAtAnyLength) {
  for (const Index points : {512, 700, 1025}) {
    KnownSignal signal{.points = points};
    signal.add_ions(5, 1e5, 4e5);
    const MemorySource source = signal.record();
    const SpectrumRequest request{{WindowShape::kKilgour, 0.1}, 1, signal.phase, signal.bin_hz()};
    const Profile profile =
        spectrum_of(source, plan_full_transform(signal.acquisition(), {200, 3000}), request);
    const Window window{request.apodization, points};
    for (Index i = 0; i < profile.axis.count; i += 7) {
      const double hz = profile.axis.hz(i);
      double sum = 0;
      double weight = 0;
      for (Index n = 0; n < points; ++n) {
        const double sample = source.scans[0][static_cast<std::size_t>(n)];
        sum +=
            sample * window.at(n) * std::cos(2 * std::numbers::pi * (hz * n / 1e6 + signal.phase.turns(hz)));
        weight += window.at(n);
      }
      const double expected = 2 * sum / weight;
      ASSERT_NEAR(profile.heights[static_cast<std::size_t>(i)], expected, 1e-3 + 2e-3 * std::abs(expected))
          << points;
    }
  }
}

// Lines lie at both ends of the spectrum too, where the filter over the bins reaches past it.
TEST(Transform, ResampledFromThePlainOneAgreesWithADirectSum) {
  int trial = 0;
  for (const Index points : {512, 700, 1025}) {
    KnownSignal signal{.points = points};
    signal.add_ions(3, 1e5, 4e5);
    signal.add_ions(1, 1e3, 2e3);
    signal.add_ions(1, 4.98e5, 4.99e5);
    const MemorySource source = signal.record();
    const auto processor = make_cpu_backend()->make_processor();
    processor->load(source, {.points = points, .sample_rate_hz = 1e6, .high_hz = 5e5});
    for (const WindowShape shape : {WindowShape::kKilgour, WindowShape::kHann, WindowShape::kHalfSine,
                                    WindowShape::kFullSine, WindowShape::kNone}) {
      const SpectrumRequest request{{shape}, 1 + trial++ % 4, signal.phase, signal.bin_hz()};
      const Window window{request.apodization, points};
      ASSERT_TRUE(window.as_cosine());
      processor->transform(request);
      const Profile profile = processor->profile();
      const float tallest = *std::max_element(profile.heights.begin(), profile.heights.end());
      for (Index i = 0; i < profile.axis.count; i += i < 20 || i > profile.axis.count - 60 ? 1 : 37) {
        const double hz = profile.axis.hz(i);
        double sum = 0;
        for (Index n = 0; n < points; ++n) {
          sum += window.at(n) * std::cos(2 * std::numbers::pi * (hz * n / 1e6 + signal.phase.turns(hz))) *
                 source.scans[0][static_cast<std::size_t>(n)];
        }
        ASSERT_NEAR(profile.heights[static_cast<std::size_t>(i)], 2 * sum / (window.mean(points) * points),
                    4e-5 * tallest)
            << trial;
      }
    }
  }
}

TEST(BandFilter, IsFlatAndRejectsWhatWouldFoldIntoTheBand) {
  for (const Index decimation : {4, 8, 16, 64, 256}) {
    std::vector<float> taps;
    std::vector<float> zeros;
    join_stages(design_filter(decimation, 0), decimation, taps, zeros);
    ASSERT_EQ(taps.size(), std::size_t{kFilterSpan} * static_cast<std::size_t>(decimation));
    for (Index fold = 0; fold <= decimation / 2; fold += 1 + fold / 8) {
      for (int step = -20; step <= 20; ++step) {
        const double turns = (fold + kUsableShare * step / 40) / decimation;
        std::complex<double> gain;
        for (Index n = 0; n < std::ssize(taps); ++n)
          gain += double{taps[static_cast<std::size_t>(n)]} *
                  std::polar(1.0, 2 * std::numbers::pi * turns * (n - kFilterTail * decimation));
        ASSERT_LT(std::abs(gain - (fold == 0 ? 1.0 : 0.0)), 3e-5) << decimation << ' ' << fold << ' ' << step;
      }
    }
  }
}

TEST(Transform, OfTheBandEqualsTheFullOne) {
  Random random{5};
  for (int trial = 0; trial < 10; ++trial) {
    KnownSignal signal{.points = trial % 2 == 0 ? 1 << 17 : 100'003 + trial,
                       .seed = static_cast<std::uint64_t>(trial)};
    const double low_mz = random.uniform(210, 1200);
    const MzRange range{low_mz, low_mz * random.uniform(1.02, 1.15)};
    signal.add_ions(12, 1e8 / range.high, 1e8 / range.low);
    signal.add_ions(40, 4e4, 4.9e5);  // must not fold into the band
    const MemorySource source = signal.record();
    SpectrumRequest request{{static_cast<WindowShape>(trial % 5), trial < 5 ? 0 : 0.25},
                            trial % 3,
                            signal.phase,
                            signal.bin_hz()};
    if (trial % 4 == 3) request.phase.reset();

    const BandPlan band = plan_band_transform(signal.acquisition(), range, request.apodization);
    ASSERT_GE(band.decimation, 4);
    const Profile narrow = spectrum_of(source, band, request);
    const Profile full = spectrum_of(source, plan_full_transform(signal.acquisition(), range), request);
    ASSERT_EQ(narrow.axis.first_hz, full.axis.first_hz);
    ASSERT_EQ(narrow.heights.size(), full.heights.size());
    const float tallest = *std::max_element(full.heights.begin(), full.heights.end());
    for (std::size_t i = 0; i < full.heights.size(); ++i)
      ASSERT_NEAR(narrow.heights[i], full.heights[i], 2e-4 * tallest) << trial;
  }
}

TEST(Coadding, IsExactWhereFloatsAndThirtyTwoBitsAreNot) {
  KnownSignal signal{.points = 70'000};
  signal.add_ions(5, 2e5, 2.1e5);
  const MemorySource alone = signal.record();
  MemorySource buried = alone;
  for (const std::int32_t offset : {2'000'000'001, 2'000'000'003, -2'000'000'001, -2'000'000'003}) {
    buried.scans.emplace_back(alone.scans[0].size(), offset);
  }
  const SpectrumRequest request{{}, 0, std::nullopt, signal.bin_hz()};
  for (const BandPlan& band : {plan_full_transform(signal.acquisition(), {450, 520}),
                               plan_band_transform(signal.acquisition(), {450, 520}, {})}) {
    EXPECT_EQ(spectrum_of(buried, band, request).heights, spectrum_of(alone, band, request).heights);
  }
}

void expect_same_spectrum(const Profile& found, const Profile& expected, double tolerance) {
  ASSERT_EQ(found.heights.size(), expected.heights.size());
  const float tallest = *std::max_element(expected.heights.begin(), expected.heights.end());
  for (std::size_t i = 0; i < found.heights.size(); ++i)
    ASSERT_NEAR(found.heights[i], expected.heights[i], tolerance * tallest);
}

// The second scan is made with every line two bins higher and a tenth of a turn ahead.
TEST(Aligning, MeasuresAShiftAndUndoesIt) {
  KnownSignal signal{.points = 1 << 16, .noise = 1};
  signal.add_ions(20, 2e5, 2.1e5);
  MemorySource steady = signal.record();
  MemorySource shifted = steady;
  steady.scans.push_back(steady.scans[0]);
  for (KnownLine& line : signal.lines)
    line = {line.hz + 2 * signal.bin_hz(), line.amplitude, line.phase_turns + 0.1};
  shifted.scans.push_back(signal.record().scans[0]);
  const SpectrumRequest request{{WindowShape::kHann}, 1, std::nullopt, 2 * signal.bin_hz()};
  for (const BandPlan& band : {plan_full_transform(signal.acquisition(), {400, 600}),
                               plan_band_transform(signal.acquisition(), {400, 600}, {})}) {
    const auto processor = make_cpu_backend()->make_processor();
    processor->load(SomeScans{shifted, 0, 1}, band);
    processor->transform(request);
    processor->keep_as_reference(0);
    const auto first = processor->correlate_scan();
    processor->visit_scan(shifted, 1, true);
    const auto second = processor->correlate_scan();
    for (const std::size_t n : {30U, 90U}) {
      const double expected_turns =
          0.1 + 2 * (static_cast<double>(n) + 0.5) / TransientProcessor::kScanStretches;
      EXPECT_NEAR(
          wrap_turns(angle_turns(second[n].correlation * conjugate(first[n].correlation)) - expected_turns),
          0, 0.02);
    }
    processor->correct_by_scan({{0.1F, 2.1F}, 1, -1});
    processor->apply_corrections({});
    processor->transform(request);
    expect_same_spectrum(processor->profile(), spectrum_of(steady, band, request), 2e-3);
  }
}

TEST(BatchOfScans, GivesEachScanThePeaksThatItHasAlone) {
  MemorySource scans;
  KnownSignal signal{.points = 1 << 15};
  for (signal.seed = 1; signal.seed <= 3; ++signal.seed) {
    signal.add_ions(7, 2e5, 2.4e5);
    scans.scans.push_back(signal.record().scans[0]);
  }
  const SpectrumRequest request{{}, 2, signal.phase, signal.bin_hz(), 10 * signal.bin_hz()};
  const auto heights = [](const std::vector<SpectralPeak>& peaks) {
    return values_of(peaks, [](const SpectralPeak& peak) { return peak.height; });
  };
  const auto processor = make_cpu_backend()->make_processor();
  const auto peaks_in = [&](const SampleSource& source, const BandPlan& band) {
    processor->load_apart(source, band);
    processor->transform(request);
    return processor->pick_peaks_of_each({.min_sn = 6, .line_fwhm_hz = signal.bin_hz()});
  };
  for (const BandPlan& band : {plan_full_transform(signal.acquisition(), {400, 600}),
                               plan_band_transform(signal.acquisition(), {400, 520}, {})}) {
    const auto together = peaks_in(scans, band);
    for (std::size_t s = 0; s < 3; ++s) {
      EXPECT_GE(together.at(s).size(), 7 * s + 5);
      EXPECT_EQ(heights(together[s]), heights(peaks_in(SomeScans{scans, s, 1}, band).front()));
    }
  }
}

TEST(Transform, OfTheFirstPartEqualsThatOfAShorterTransient) {
  KnownSignal signal{.points = 1 << 16};
  signal.add_ions(20, 2e5, 2.1e5);
  const MemorySource source = signal.record();
  for (const BandPlan& band : {plan_full_transform(signal.acquisition(), {400, 600}),
                               plan_band_transform(signal.acquisition(), {400, 600}, {})}) {
    SpectrumRequest request{{WindowShape::kHann}, 1, std::nullopt, 8 * signal.bin_hz()};
    const Profile shorter = spectrum_of(source, band.first_part(4), request);
    request.length_divisor = 4;
    expect_same_spectrum(spectrum_of(source, band, request), shorter, 1e-4);
  }
}

TEST(Baseline, RemovesTheDipUnderADenseCluster) {
  KnownSignal signal{.points = 1 << 19, .phase = {0, 0, 0.004, 0, 0}};
  signal.add_ions(200, 2e5, 2.03e5);
  const MemorySource source = signal.record();
  const auto level_between_peaks = [&](double baseline_step_hz) {
    const SpectrumRequest request{{}, 2, signal.phase, signal.bin_hz(), baseline_step_hz};
    const Profile profile =
        spectrum_of(source, plan_full_transform(signal.acquisition(), {400, 600}), request);
    std::vector<double> levels;
    for (std::size_t i = 1; i < signal.lines.size(); ++i) {
      const double hz = (signal.lines[i - 1].hz + signal.lines[i].hz) / 2;
      levels.push_back(
          profile.heights[static_cast<std::size_t>((hz - profile.axis.first_hz) / profile.axis.step_hz)]);
    }
    return median(levels);
  };
  const double dip = level_between_peaks(0);
  EXPECT_LT(dip, -10);
  EXPECT_LT(std::abs(level_between_peaks(25)), 0.1 * -dip);
}

}  // namespace
}  // namespace icrx
