#include "host/assignment/evidence_model.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace icrx {
namespace {

constexpr double kSnBinWidth = 0.5;  // in the natural logarithm
constexpr double kLowestBinSn = 3;
// A family's peaks are spread over about this many DBE values and isotopologues in every CH2 period.
constexpr double kPlacesPerPeriod = 40;
constexpr double kPriorUnexplainedShare = 0.1;

// Student's t with five degrees of freedom, because a peak with another under it is pulled aside.
double error_tail(double z) { return 1 + z * z / 5; }

// Isotope peaks speak for a molecule only as far as they are themselves assigned to it.
double odds_given_partners(const Hypothesis& h, const AbundanceLattice& lattice) {
  return h.fixed_odds > 1.5F ? 0.3 + h.fixed_odds * (0.003 + lattice.partner_weight(h)) : h.fixed_odds;
}

}  // namespace

std::size_t EvidenceModel::sn_bin(const Peak& peak) {
  return static_cast<std::size_t>(
      std::clamp(std::log(peak.sn / kLowestBinSn) / kSnBinWidth, 0.0, kSnBins - 1.0));
}

EvidenceModel::EvidenceModel(std::span<const Peak> peaks, std::span<const double> sigmas_ppm,
                             const FormulaIndex& index)
    : peaks_(peaks), sigmas_ppm_(sigmas_ppm) {
  unexplained_share_.fill(kPriorUnexplainedShare);
  error_scale_.fill(1);
  for (const Family& family : index.families()) family_priors_.push_back(std::exp(-family.complexity));
  const double total = std::accumulate(family_priors_.begin(), family_priors_.end(), 0.0);
  for (double& prior : family_priors_) prior /= total;
  family_shares_ = family_priors_;

  // Counts the peaks of each S/N bin within half a CH2 period to either side.
  std::array<int, kSnBins> nearby{};
  std::size_t first = 0;
  std::size_t end = 0;
  for (const Peak& peak : peaks) {
    for (; end < peaks.size() && peaks[end].mz < peak.mz + kCH2Da / 2; ++end) ++nearby[sn_bin(peaks[end])];
    for (; peaks[first].mz < peak.mz - kCH2Da / 2; ++first) --nearby[sn_bin(peaks[first])];
    peak_density_.push_back(static_cast<float>(nearby[sn_bin(peak)] / (kCH2Da * kSnBinWidth)));
  }
}

void EvidenceModel::weigh(std::size_t peak, std::span<Hypothesis> hypotheses, const AbundanceLattice* lattice,
                          Tally& tally) const {
  const Peak& observed = peaks_[peak];
  const std::size_t bin = sn_bin(observed);
  const double sigma_ppm = sigmas_ppm_[peak] * error_scale_[bin];
  const double peak_of_error_density = 0.38 / (1e-6 * sigma_ppm * observed.mz);
  const double lone_scale = (lattice != nullptr ? lone_share_ : 1) * kCH2Da / kPlacesPerPeriod;

  // Every weight is a density of peaks, relative to that of all peaks like this one.
  double total = unexplained_share_[bin];
  double lone = 0;
  double squared_errors = 0;
  for (Hypothesis& h : hypotheses) {
    const double z = h.candidate.error_ppm / sigma_ppm;
    const double tail = error_tail(z);
    const double odds = lattice != nullptr ? odds_given_partners(h, *lattice) : h.fixed_odds;
    const double fit = odds * peak_of_error_density / (tail * tail * tail);
    const double as_lone = fit * lone_scale * family_shares_[static_cast<std::size_t>(h.series.family)];
    const double as_predicted =
        lattice != nullptr ? fit * family_credit_[static_cast<std::size_t>(h.series.family)] *
                                 lattice->expected_density(h, 1 / square(observed.sn)) / peak_density_[peak]
                           : 0;
    h.probability = static_cast<float>(as_lone + as_predicted);
    total += h.probability;
    lone += as_lone;
    squared_errors += h.probability * 1.2 * z * z / tail;
  }
  for (Hypothesis& h : hypotheses) h.probability /= static_cast<float>(total);
  tally.bins[bin].peaks += 1;
  tally.bins[bin].assigned += 1 - unexplained_share_[bin] / total;
  tally.bins[bin].squared_errors += squared_errors / total;
  tally.lone += lone / total;
}

void EvidenceModel::update(std::vector<HypothesisBlock>& blocks, const AbundanceLattice* lattice) {
  std::vector<Tally> tallies(blocks.size());
  tbb::parallel_for(std::size_t{0}, blocks.size(), [&](std::size_t b) {
    HypothesisBlock& block = blocks[b];
    for (std::size_t n = 0; n < block.peak_count(); ++n)
      weigh(block.first_peak + n, block.of(n), lattice, tallies[b]);
  });
  learn(blocks, tallies, lattice != nullptr);
}

// Sums run in block order, so the result does not depend on the thread count. Each estimate starts from a
// few imagined peaks, which matter only in a short list.
void EvidenceModel::learn(const std::vector<HypothesisBlock>& blocks, const std::vector<Tally>& tallies,
                          bool used_lattice) {
  constexpr double kImagined = 20;
  double assigned = 0;
  for (std::size_t bin = 0; bin < kSnBins; ++bin) {
    BinTally sum;
    for (const Tally& tally : tallies) {
      const BinTally& own = tally.bins[bin];
      sum = {sum.peaks + own.peaks, sum.assigned + own.assigned, sum.squared_errors + own.squared_errors};
    }
    assigned += sum.assigned;
    unexplained_share_[bin] = std::max(
        (sum.peaks - sum.assigned + kImagined * kPriorUnexplainedShare) / (sum.peaks + kImagined), 0.01);
    error_scale_[bin] = std::clamp(
        std::sqrt((square(error_scale_[bin]) * sum.squared_errors + kImagined) / (sum.assigned + kImagined)),
        0.3, 2.0);
  }
  if (used_lattice) {
    double lone = 0;
    for (const Tally& tally : tallies) lone += tally.lone;
    lone_share_ = (lone + kImagined / 4) / (assigned + kImagined / 4);
  }

  for (std::size_t family = 0; family < family_shares_.size(); ++family) {
    family_shares_[family] = kImagined * family_priors_[family];
  }
  for (const HypothesisBlock& block : blocks) {
    for (const Hypothesis& h : block.hypotheses)
      family_shares_[static_cast<std::size_t>(h.series.family)] += h.probability;
  }
  for (double& share : family_shares_) share /= assigned + kImagined;
  // A rare family can shadow a common one, series for series, within the mass error. Its neighbours then
  // predict it just as well, and only its rarity tells against it.
  const double usual_share =
      std::inner_product(family_shares_.begin(), family_shares_.end(), family_shares_.begin(), 0.0);
  family_credit_.clear();
  for (const double share : family_shares_) family_credit_.push_back(std::pow(share / usual_share, 0.7));
}

}  // namespace icrx
