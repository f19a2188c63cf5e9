#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "host/assignment/abundance_lattice.hpp"
#include "host/assignment/hypotheses.hpp"

namespace icrx {

// Explains each peak as a molecule that its CH2 and H2 neighbours predict, as a lone member of some family,
// or as nothing in the search space. The share of each, and the mass errors, are learned from the sample by
// expectation-maximisation.
class EvidenceModel {
 public:
  // The arguments must outlive this.
  EvidenceModel(std::span<const Peak> peaks, std::span<const double> sigmas_ppm, const FormulaIndex& index);

  // Sets every probability, and then learns from them. Without a lattice, all members of a family are alike.
  void update(std::vector<HypothesisBlock>& blocks, const AbundanceLattice* lattice);

 private:
  static constexpr std::size_t kSnBins = 12;

  struct BinTally {
    double peaks = 0;
    double assigned = 0;
    double squared_errors = 0;
  };
  struct Tally {
    std::array<BinTally, kSnBins> bins{};
    double lone = 0;
  };

  static std::size_t sn_bin(const Peak& peak);
  void weigh(std::size_t peak, std::span<Hypothesis> hypotheses, const AbundanceLattice* lattice,
             Tally& tally) const;
  void learn(const std::vector<HypothesisBlock>& blocks, const std::vector<Tally>& tallies,
             bool used_lattice);

  std::span<const Peak> peaks_;
  std::span<const double> sigmas_ppm_;
  std::vector<float> peak_density_;  // per dalton and unit of log intensity, around each peak
  std::vector<double> family_priors_;
  std::vector<double> family_shares_;
  std::vector<double> family_credit_;
  std::array<double, kSnBins> unexplained_share_{};
  std::array<double, kSnBins> error_scale_{};
  double lone_share_ = 0.2;
};

}  // namespace icrx
