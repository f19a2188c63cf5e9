#include "host/assignment/evidence_model.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace icrx {
namespace {

constexpr double kSnBinWidth = 0.5;  // in the natural logarithm
constexpr double kLowestBinSn = 3;
// A family's peaks are spread over at least this many DBE values and isotopologues in every CH2 period.
constexpr double kPlacesPerPeriod = 40;
constexpr double kPriorUnexplainedShare = 0.1;

constexpr int kFamilyRounds = 2;
constexpr int kLatticeRounds = 6;

// Student's t with five degrees of freedom, per dalton, because a peak with another under it is pulled aside.
double error_tail(double z) { return 1 + z * z / 5; }
double error_density(double tail, double sigma_ppm, double mz) {
  return 0.38e6 / (sigma_ppm * mz * tail * tail * tail);
}

// Isotope peaks speak for a molecule only as far as they are themselves assigned to it.
float odds_given_partners(float isotope_odds, float partner_weight) {
  return isotope_odds > 1.5F ? 0.3F + isotope_odds * (0.003F + partner_weight) : isotope_odds;
}

}  // namespace

std::size_t EvidenceModel::sn_bin(const Peak& peak) {
  return static_cast<std::size_t>(
      std::clamp(std::log(peak.sn / kLowestBinSn) / kSnBinWidth, 0.0, kSnBins - 1.0));
}

EvidenceModel::EvidenceModel(const PeakSearch& search)
    : peaks_(search.peaks()), families_(search.index().families()), traits_(peaks_.size()) {
  unexplained_share_.fill(kPriorUnexplainedShare);
  error_scale_.fill(1);
  for (const Family& family : search.index().families())
    family_priors_.push_back(std::exp(-family.complexity));
  const double total = std::accumulate(family_priors_.begin(), family_priors_.end(), 0.0);
  for (double& prior : family_priors_) prior /= total;
  family_shares_ = family_priors_;
  ladder_credit_.assign(families_.size(), 1);

  tbb::parallel_for(std::size_t{0}, peaks_.size(), [&](std::size_t i) {
    traits_[i] = {static_cast<float>(search.sigma_ppm(peaks_[i])), 0,
                  static_cast<std::uint8_t>(sn_bin(peaks_[i]))};
  });
  // Counts the peaks of each S/N bin within half a CH2 period to either side.
  std::array<int, kSnBins> nearby{};
  for (std::size_t i = 0, first = 0, end = 0; i < peaks_.size(); ++i) {
    for (; end < peaks_.size() && peaks_[end].mz < peaks_[i].mz + kCH2Da / 2; ++end)
      ++nearby[traits_[end].sn_bin];
    for (; peaks_[first].mz < peaks_[i].mz - kCH2Da / 2; ++first) --nearby[traits_[first].sn_bin];
    traits_[i].density = static_cast<float>(nearby[traits_[i].sn_bin] / (kCH2Da * kSnBinWidth));
  }
}

void EvidenceModel::weigh(std::size_t peak, std::span<Hypothesis> hypotheses, Tally& tally) const {
  const Peak& observed = peaks_[peak];
  if (!observed.is_ion()) return;
  const std::size_t bin = traits_[peak].sn_bin;
  const double sigma_ppm = traits_[peak].sigma_ppm * error_scale_[bin];

  const double lone_scale = (lattice_ ? lone_share_ : 1) / places_per_da_;

  // Every weight is a density of peaks, relative to that of all peaks like this one.
  double total = unexplained_share_[bin];
  double lone = 0;
  double squared_errors = 0;
  for (Hypothesis& h : hypotheses) {
    const auto family = static_cast<std::size_t>(h.series.family);
    const AbundanceLattice::Support support =
        lattice_ ? lattice_->support(h, 1 / square(observed.sn)) : AbundanceLattice::Support{0, 1};

    const double z = h.candidate.error_ppm / sigma_ppm;
    const double tail = error_tail(z);
    const double fit = h.shape_odds * ladder_credit_[family] *
                       odds_given_partners(h.isotope_odds, support.partner_weight) *
                       error_density(tail, sigma_ppm, observed.mz);
    const double as_lone = fit * lone_scale * family_shares_[family];
    const double as_predicted =
        lattice_ ? fit * family_credit_[family] * support.density / traits_[peak].density : 0;
    h.probability = static_cast<float>(as_lone + as_predicted);
    h.presence = lattice_ ? support.presence * std::min(20 * family_credit_[family], 1.0F) : 0;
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

void EvidenceModel::judge(std::size_t like, std::span<Hypothesis> hypotheses) const {
  Tally unused;
  weigh(like, hypotheses, unused);
}

// Counted around the decoys, so that a stray peak gains nothing, on average, from having many candidates.
double EvidenceModel::places_per_da(const Decoys& decoys) const {
  constexpr double kImaginedDecoys = 100;
  constexpr double kLeast = kPlacesPerPeriod / kCH2Da;
  double places = kImaginedDecoys * kLeast;
  for (const HypothesisBlock& block : decoys.blocks) {
    for (std::size_t n = 0; n < block.peak_count(); ++n) {
      const auto original = static_cast<std::size_t>(decoys.peaks[block.first_peak + n].feature);
      const double sigma_ppm = traits_[original].sigma_ppm * error_scale_[traits_[original].sn_bin];
      for (const Hypothesis& h : block.of(n)) {
        places +=
            h.shape_odds * std::min(h.isotope_odds, 20.0F) *
            family_shares_[static_cast<std::size_t>(h.series.family)] *
            error_density(error_tail(h.candidate.error_ppm / sigma_ppm), sigma_ppm, peaks_[original].mz);
      }
    }
  }
  return std::max(places / (static_cast<double>(decoys.peaks.size()) + kImaginedDecoys), kLeast);
}

void EvidenceModel::update(std::vector<HypothesisBlock>& blocks, const Decoys& decoys) {
  places_per_da_ = places_per_da(decoys);
  constexpr float kHopeless = 1e-6F;
  std::vector<Tally> tallies(blocks.size());
  tbb::parallel_for(std::size_t{0}, blocks.size(), [&](std::size_t b) {
    HypothesisBlock& block = blocks[b];
    for (std::size_t n = 0; n < block.peak_count(); ++n) weigh(block.first_peak + n, block.of(n), tallies[b]);
    if (!family_credit_.empty()) block.drop_below(kHopeless);
  });
  learn(blocks, tallies);
}

void EvidenceModel::fit(std::vector<HypothesisBlock>& blocks, const Decoys& decoys) {
  for (int round = 0; round < kFamilyRounds; ++round) update(blocks, decoys);
  lattice_.emplace(blocks, family_shares_.size());
  for (int round = 0; round < kLatticeRounds; ++round) {
    lattice_->learn(blocks);
    update(blocks, decoys);
  }
}

// Sums run in block order, so the result does not depend on the thread count. Each estimate starts from a
// few imagined peaks, which matter only in a short list.
void EvidenceModel::learn(const std::vector<HypothesisBlock>& blocks, const std::vector<Tally>& tallies) {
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
        (sum.peaks - sum.assigned + kImagined * kPriorUnexplainedShare) / (sum.peaks + kImagined), 0.005);
    error_scale_[bin] = std::clamp(
        std::sqrt((square(error_scale_[bin]) * sum.squared_errors + kImagined) / (sum.assigned + kImagined)),
        0.3, 2.0);
  }
  if (lattice_) {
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
  credit_families();
}

void EvidenceModel::credit_families() {
  // A rare family can shadow a common one, series for series, within the mass error. Its neighbours then
  // predict it just as well, and only its rarity tells against it.
  const double usual_share =
      std::inner_product(family_shares_.begin(), family_shares_.end(), family_shares_.begin(), 0.0);
  // Where there are porphyrins of one metal, those of another are no surprise.
  double porphyrin_share = 0;
  for (std::size_t f = 0; f < families_.size(); ++f)
    porphyrin_share += families_[f].is_porphyrin ? family_shares_[f] : 0;
  family_credit_.resize(families_.size());
  for (std::size_t f = 0; f < families_.size(); ++f) {
    const Family& family = families_[f];
    const double share = family.is_porphyrin && family.heteroatom_count <= 5 + family.heteroatoms[kVanadium]
                             ? porphyrin_share
                             : family_shares_[f];
    family_credit_[f] = static_cast<float>(std::pow(share / usual_share, 0.75));
    if (family.deuterium == 0) continue;
    // Exchange gives a ladder, so one number of deuterium atoms is not found without the next.
    const bool has_next = f + 1 < families_.size() && families_[f + 1].deuterium > 0;
    const double next_share = std::max(family_shares_[f - 1], has_next ? family_shares_[f + 1] : 0);
    ladder_credit_[f] = static_cast<float>(std::min(square(4 * next_share / family_shares_[f]), 1.0));
  }
}

}  // namespace icrx
