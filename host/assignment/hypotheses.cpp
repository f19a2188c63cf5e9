#include "host/assignment/hypotheses.hpp"

#include <algorithm>

namespace icrx {

void HypothesisBlock::drop_below(float probability) {
  std::uint32_t kept = 0;
  for (std::size_t n = 0; n < subjects.size(); ++n) {
    const std::span<Hypothesis> own = of(n);
    double best = 0;
    double second = 0;
    for (const Hypothesis& h : own) {
      if (h.is_unknown()) continue;
      second = std::max(second, std::min(best, h.weight));
      best = std::max(best, h.weight);
    }
    starts[n].hypothesis = kept;
    for (const Hypothesis& h : own) {
      if (h.is_unknown() || h.probability >= probability || h.weight >= second) hypotheses[kept++] = h;
    }
  }
  starts.back().hypothesis = kept;
  hypotheses.resize(kept);
}

}  // namespace icrx
