#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "host/assignment/abundance_lattice.hpp"
#include "host/assignment/decoys.hpp"

namespace icrx {

// Explains each peak as a molecule that its CH2 and H2 neighbours predict, as a lone member of some family,
// or as nothing in the search space. The share of each, and the mass errors, are learned from the sample by
// expectation-maximisation.
class EvidenceModel {
 public:
  static constexpr std::size_t kSnBins = 12;
  static std::size_t sn_bin(const Peak& peak);

  // `search` must outlive this.
  explicit EvidenceModel(const PeakSearch& search);

  // Learns from the hypotheses of all peaks, and sets their probabilities.
  void fit(std::vector<HypothesisBlock>& blocks, const Decoys& decoys);

  // Sets the probabilities of a decoy's hypotheses as if it were peak number `like`, and learns nothing.
  void judge(std::size_t like, std::span<Hypothesis> hypotheses) const;

 private:
  struct BinTally {
    double peaks = 0;
    double assigned = 0;
    double squared_errors = 0;
  };
  struct Tally {
    std::array<BinTally, kSnBins> bins{};
    double lone = 0;
  };
  struct PeakTraits {
    float sigma_ppm;
    float density;  // of peaks like it, per dalton and unit of log intensity
    std::uint8_t sn_bin;
  };

  void update(std::vector<HypothesisBlock>& blocks, const Decoys& decoys);
  [[nodiscard]] double places_per_da(const Decoys& decoys) const;
  void weigh(std::size_t peak, std::span<Hypothesis> hypotheses, Tally& tally) const;
  void credit_families();
  void learn(const std::vector<HypothesisBlock>& blocks, const std::vector<Tally>& tallies);

  std::span<const Peak> peaks_;
  const std::vector<Family>& families_;
  std::vector<PeakTraits> traits_;
  std::optional<AbundanceLattice> lattice_;  // at first there is none, and all members of a family are alike
  std::vector<double> family_priors_;
  std::vector<double> family_shares_;
  std::vector<float> family_credit_;  // for what its neighbours predict
  std::vector<float> ladder_credit_;
  std::array<double, kSnBins> unexplained_share_{};
  std::array<double, kSnBins> error_scale_{};
  double lone_share_ = 0.2;
  double places_per_da_ = 1;  // where a lone member of the usual family could lie
};

}  // namespace icrx
