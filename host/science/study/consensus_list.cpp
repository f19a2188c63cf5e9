#include "host/science/study/consensus_list.hpp"

namespace icrx {

ConsensusMatch match_to_consensus(std::span<const Peak> peaks, bool is_calibrated,
                                  const ConsensusList& consensus) {
  constexpr float kSureRunnerUp = 0.9F;
  const std::optional<MassOffset> offset = measure_offset(peaks, consensus.peaks);
  if (!offset && !is_calibrated) return {};
  ConsensusMatch found{{}, offset};
  const AssignedSpectrum& assigned = consensus.assigned;
  const std::vector<std::int32_t> matches =
      match_peaks(peaks, consensus.peaks, offset.value_or(assumed_offset()));
  for (std::size_t i = 0; i < peaks.size() && !assigned.alternatives.empty(); ++i) {
    const auto entry = static_cast<std::size_t>(matches[i]);
    if (matches[i] == kNoMatch || consensus.peaks[entry].samples == 1) continue;
    const Alternatives& others = assigned.alternatives[entry];
    // An ion that was merged into two entries has its formula on only one of them.
    if (!assigned.assignments[entry] && others.runner_up_confidence > kSureRunnerUp) continue;
    found.shared.push_back({i, assigned.assignments[entry], others});
    if (others.runner_up >= 0)
      found.shared.back().runner_up = assigned.runners_up[static_cast<std::size_t>(others.runner_up)];
  }
  return found;
}

}  // namespace icrx
