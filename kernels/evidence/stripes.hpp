#pragma once

#include <array>
#include <span>
#include <vector>

#include "kernels/evidence/candidates.hpp"
#include "kernels/evidence/peak_table.hpp"

namespace icrx {

struct ScoredPeakRun {
  Index first;
  Index end;
};

// Runs of scored peaks, each so wide in m/z that the two beside it share no peak, isotopologues included. The
// runs of one set can so be worked on side by side, in an order that no thread count changes.
struct Stripes {
  static constexpr Index kStepScoredPeaks = 1024;  // fewer are not worth a thread

  enum Set : std::size_t {
    kEven,
    kOdd,
    kHeads,         // of each even stripe but the first, the scored peaks that the stripe before can match
    kOddWithHeads,  // each odd stripe, and the head that follows it
    kSetCount
  };

  std::array<std::vector<ScoredPeakRun>, kSetCount> runs;

  Stripes() = default;
  Stripes(std::span<const ScoredPeak> scored_peaks, const PeakTable& peaks) {
    constexpr double kReachDa = kFarthestIsotopeMatchDa + 1;
    const auto count = static_cast<Index>(scored_peaks.size());
    const auto mz_of = [&](Index n) { return peaks.mz(scored_peaks[static_cast<std::size_t>(n)].peak); };
    for (Index first = 0, end = 0; first < count; first = end) {
      const bool is_even = runs[kEven].size() == runs[kOdd].size();
      // An even one also keeps its head apart from the next stripe.
      const double least_end_mz = mz_of(first) + (is_even ? 3 : 2) * kReachDa;
      while (end < count && mz_of(end) <= least_end_mz) end = lesser(end + kStepScoredPeaks, count);
      runs[is_even ? kEven : kOdd].push_back({first, end});
      if (!is_even) runs[kOddWithHeads].push_back({first, end});
      if (!is_even || first == 0) continue;
      const Index head_end = first + first_where(end - first, [&](Index n) {
                               return mz_of(first + n) > mz_of(first) + kFarthestIsotopeMatchDa;
                             });
      runs[kHeads].push_back({first, head_end});
      runs[kOddWithHeads].back().end = head_end;
    }
  }
};

}  // namespace icrx
