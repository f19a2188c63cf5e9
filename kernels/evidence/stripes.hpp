#pragma once

#include <tbb/parallel_for.h>

#include <span>
#include <vector>

#include "kernels/evidence/hypotheses.hpp"
#include "kernels/evidence/peak_table.hpp"

namespace icrx {

// Runs of subjects, each so wide in m/z that the two beside it share no peak, isotopologues included. The
// even stripes can so be worked on side by side, and then the odd ones, in an order that no thread count
// changes.
struct Stripes {
  static constexpr Index kStepSubjects = 1024;  // fewer are not worth a thread

  std::vector<Index> starts{0};  // and the end of the last

  Stripes() = default;
  Stripes(std::span<const Subject> subjects, const PeakTable& peaks) {
    const auto mz_of = [&](Index n) { return peaks.mz(subjects[static_cast<std::size_t>(n)].peak); };
    for (Index n = kStepSubjects; n < std::ssize(subjects); n += kStepSubjects) {
      if (mz_of(n) - mz_of(starts.back()) > 2 * (kFarthestClaimDa + 1)) starts.push_back(n);
    }
    starts.push_back(static_cast<Index>(subjects.size()));
  }

  // Calls visit(first subject, end).
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const std::size_t parity : {std::size_t{0}, std::size_t{1}}) {
      tbb::parallel_for(parity, starts.size() - 1, std::size_t{2},
                        [&](std::size_t stripe) { visit(starts[stripe], starts[stripe + 1]); });
    }
  }
};

}  // namespace icrx
