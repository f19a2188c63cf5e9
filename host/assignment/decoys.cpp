#include "host/assignment/decoys.hpp"

#include <algorithm>
#include <array>

#include "host/assignment/evidence_model.hpp"
#include "host/numerics/random.hpp"

namespace icrx {
namespace {

constexpr std::size_t kDecoys = 4096;

// One that lands on a real peak would take that peak's ion, which no stray peak can do, so it is left out.
std::vector<Peak> moved_copies(const PeakSearch& search) {
  const std::span<const Peak> peaks = search.peaks();
  const std::size_t count = std::min(kDecoys, 20 * peaks.size());
  Random random{1};
  std::vector<Peak> decoys;
  for (std::size_t n = 0; n < count; ++n) {
    const std::size_t original = n * peaks.size() / count;
    Peak decoy = peaks[original];
    const double tolerance_ppm = search.tolerance_ppm(decoy);
    decoy.mz *= 1 + (n % 2 == 0 ? 1e-6 : -1e-6) *
                        (2 * tolerance_ppm + random.uniform(0, std::max(6 * tolerance_ppm, 12.0)));
    decoy.feature = static_cast<std::int32_t>(original);
    const double reach_da = 3e-6 * search.sigma_ppm(decoy) * decoy.mz;
    const auto above = std::partition_point(peaks.begin(), peaks.end(),
                                            [&](const Peak& peak) { return peak.mz < decoy.mz - reach_da; });
    if (decoy.is_ion() && (above == peaks.end() || above->mz > decoy.mz + reach_da)) decoys.push_back(decoy);
  }
  sort_by_mz(decoys);
  return decoys;
}

struct Count {
  double all = 0;
  double assigned = 0;
  // Likelier nothing than any candidate. The others that are unassigned are just ambiguous.
  double unexplained = 0;

  void add(std::span<const Hypothesis> hypotheses) {
    float explained = 0;
    for (const Hypothesis& h : hypotheses) explained += h.probability;
    all += 1;
    assigned += convincing_hypothesis(hypotheses) != nullptr ? 1 : 0;
    unexplained += explained < 0.5F ? 1 : 0;
  }
};

}  // namespace

Decoys make_decoys(const PeakSearch& search) {
  Decoys decoys{moved_copies(search), {}};
  decoys.blocks = find_hypotheses(search, decoys.peaks);
  return decoys;
}

DecoyTrial try_decoys(const PeakSearch& search, const EvidenceModel& model,
                      const std::vector<HypothesisBlock>& blocks, Decoys decoys) {
  // By S/N, because faint peaks are both likelier to be strays and easier to explain.
  std::array<Count, EvidenceModel::kSnBins> real{};
  std::array<Count, EvidenceModel::kSnBins> fake{};
  for (const HypothesisBlock& block : blocks) {
    for (std::size_t n = 0; n < block.peak_count(); ++n) {
      const Peak& peak = search.peaks()[block.first_peak + n];
      if (peak.is_ion()) real[EvidenceModel::sn_bin(peak)].add(block.of(n));
    }
  }

  for (HypothesisBlock& block : decoys.blocks) {
    for (std::size_t n = 0; n < block.peak_count(); ++n) {
      const Peak& decoy = decoys.peaks[block.first_peak + n];
      model.judge(static_cast<std::size_t>(decoy.feature), block.of(n));
      fake[EvidenceModel::sn_bin(decoy)].add(block.of(n));
    }
  }

  DecoyTrial trial{.decoys = decoys.peaks.size()};
  for (std::size_t bin = 0; bin < real.size(); ++bin) {
    // Strays fare as the decoys do, so those that are left unexplained tell how many were assigned.
    trial.chance_assignments += std::min(
        real[bin].unexplained * fake[bin].assigned / (fake[bin].unexplained + 1), real[bin].assigned);
    trial.peaks += static_cast<std::size_t>(real[bin].all);
    trial.decoys_assigned += static_cast<std::size_t>(fake[bin].assigned);
    trial.real_rate += real[bin].assigned;
  }
  trial.real_rate /= static_cast<double>(std::max<std::size_t>(trial.peaks, 1));
  trial.decoy_rate = static_cast<double>(trial.decoys_assigned) /
                     static_cast<double>(std::max<std::size_t>(trial.decoys, 1));
  return trial;
}

}  // namespace icrx
