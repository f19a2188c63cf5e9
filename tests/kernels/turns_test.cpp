// The two ways in which scored peaks are weighed side by side.

#include <gmock/gmock.h>

#include "host/base/numerics/random.hpp"
#include "host/science/chemistry/peak_index.hpp"
#include "kernels/cuda/waves.hpp"
#include "kernels/evidence/stripes.hpp"

namespace icrx {
namespace {

TEST(Stripes, CoverAllScoredPeaksAndKeepTheRunsOfASetOutOfEachOthersReach) {
  Random random{34};
  std::vector<Peak> peaks(40000, {.intensity = 1, .sn = 1, .resolving_power = 1});
  for (Peak& peak : peaks) peak.mz = 200 + 400 * square(random.uniform());
  sort_by_mz(peaks);
  std::vector<ScoredPeak> scored_peaks(peaks.size());
  for (std::uint32_t n = 0; n < scored_peaks.size(); ++n) scored_peaks[n].peak = n;
  const Stripes stripes{scored_peaks, PeakIndex{peaks}.table()};
  const auto mz_of = [&](Index n) { return peaks[static_cast<std::size_t>(n)].mz; };
  // Of the later rounds, and of the first, in which a withdrawal undoes a turn.
  std::vector<int> turns(peaks.size());
  std::vector<int> first_turns(peaks.size());
  for (std::size_t set = 0; set < Stripes::kSetCount; ++set) {
    const std::vector<ScoredPeakRun>& runs = stripes.runs[set];
    ASSERT_GE(runs.size(), 4U);
    for (std::size_t n = 0; n < runs.size(); ++n) {
      EXPECT_TRUE(n == 0 || mz_of(runs[n].first) - mz_of(runs[n - 1].end - 1) > 2 * kFarthestIsotopeMatchDa);
      for (auto i = static_cast<std::size_t>(runs[n].first); i < static_cast<std::size_t>(runs[n].end); ++i) {
        turns[i] += set <= Stripes::kOdd ? 1 : 0;
        first_turns[i] += std::array{1, 0, -1, 1}[set];
      }
    }
  }
  EXPECT_THAT(turns, testing::Each(1));
  EXPECT_THAT(first_turns, testing::Each(1));
}

// Each scored peak mixes its number into the peaks that it touches, so that any change of order shows.
TEST(Waves, GiveWhatOneScoredPeakAtATimeWould) {
  constexpr std::uint32_t kCount = 400;
  Random random{32};
  std::vector<ScoredPeak> scored_peaks;
  std::vector<Index> starts{0};
  std::vector<std::uint32_t> linked;
  for (std::uint32_t peak = 0; peak < kCount; ++peak) {
    scored_peaks.push_back({peak});
    while (random.uniform() < 0.6)
      linked.push_back(static_cast<std::uint32_t>(peak + random.uniform(0, 60)) % kCount);
    starts.push_back(static_cast<Index>(linked.size()));
  }
  const auto visit = [&](Index scored, std::vector<std::size_t>& peaks) {
    const auto n = static_cast<std::size_t>(scored);
    peaks[n] = 31 * peaks[n] + n;
    for (auto link = linked.begin() + starts[n]; link != linked.begin() + starts[n + 1]; ++link)
      peaks[*link] = 31 * peaks[*link] + n;
  };
  gpu::Waves waves{scored_peaks, starts, linked, kCount};
  std::vector<std::size_t> expected(kCount);
  for (const auto& [first, end] : {std::pair{0, 400}, {100, 250}, {7, 7}, {0, 100}}) {
    waves.add_run(first, end);
    for (Index n = first; n < end; ++n) visit(n, expected);
  }
  std::vector<std::size_t> found(kCount);
  for (Index wave = 0; wave < waves.run_starts.back(); ++wave) {
    for (std::size_t n = waves.turns.size(); n-- > 0;) {
      if (waves.waves[n] == wave) visit(waves.turns[n], found);
    }
  }
  EXPECT_EQ(found, expected);
  EXPECT_LT(waves.run_starts[1], 60);
}

}  // namespace
}  // namespace icrx
