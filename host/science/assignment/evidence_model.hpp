#pragma once

#include <map>
#include <span>
#include <unordered_map>
#include <vector>

#include "host/science/assignment/background.hpp"
#include "host/science/assignment/class_abundances.hpp"
#include "host/science/chemistry/composition_prior.hpp"
#include "host/science/chemistry/ion_search.hpp"
#include "kernels/evidence/scorer.hpp"
#include "kernels/evidence/stripes.hpp"

namespace icrx {

// What one fit hands to the next, on the same sample.
struct LearnedState {
  Spreads spreads;
  std::unordered_map<std::uint64_t, IonClassCount> counts;  // by IonClass::key()
};

struct ModelSettings {
  PriorSettings prior;
  CalibrationAccuracy accuracy;
  bool is_deisotoped = false;
  double least_tolerance_ppm = 0;
  std::map<std::size_t, double> known_mz;  // by peak, the exact m/z of an ion identified by other means
  LearnedState start;
};

// Explains each peak as an ion that its CH2 and H2 neighbours predict, as a lone member of some class, as an
// isotopologue of another peak, or as background. The share of each, and the errors, are learned from the
// sample by expectation-maximisation: the search's back end weighs, and this learns. docs/model.md has the
// equations.
class EvidenceModel {
 public:
  // Fits the model. `peaks` are sorted by m/z, and `scored_peaks` are the positions of the ions among them to
  // find formulas for, in rising order. `peaks` and `search` must outlive this.
  EvidenceModel(std::span<const Peak> peaks, std::span<const std::size_t> scored_peaks,
                const IonSearch& search, ModelSettings settings);

  [[nodiscard]] std::span<const Peak> peaks() const { return peaks_; }
  [[nodiscard]] const IonSearch& search() const { return search_; }
  [[nodiscard]] const CompositionPrior& prior() const { return prior_; }
  [[nodiscard]] bool has_strict_limits() const { return settings_.prior.outside_factor < 1; }
  // The probability that the class's peaks are not, as a whole, those of another one, known or unknown.
  [[nodiscard]] float validity(std::size_t ion_class) const {
    return abundances_.verdicts()[ion_class].validity * survival_[ion_class];
  }
  [[nodiscard]] const Spreads& spreads() const { return beliefs_.spreads; }
  // By scored peak.
  [[nodiscard]] std::span<const CandidateSet> sets() const { return weighed_.candidates.sets; }
  // Each weighed as if it stood in place of its peak.
  [[nodiscard]] std::span<const CandidateSet> decoys() const { return decoys_.sets; }
  [[nodiscard]] const Stripes& stripes() const { return stripes_; }
  [[nodiscard]] std::span<const IonClassCount> counts() const { return counts_; }
  [[nodiscard]] LearnedState learned() const;

  [[nodiscard]] double nominal_sigma_ppm(std::size_t peak) const { return errors_[peak].total_ppm; }
  [[nodiscard]] double sigma_ppm(std::size_t peak) const { return errors_[peak].sigma_ppm(spreads()); }
  [[nodiscard]] double tolerance_ppm(std::size_t peak) const {
    return errors_[peak].tolerance_ppm(spreads());
  }
  [[nodiscard]] std::size_t sn_bin(std::size_t peak) const { return errors_[peak].sn_bin; }
  // For each scored peak, the ions that its match_count counts.
  [[nodiscard]] std::vector<std::vector<IonId>> matches() const;
  // The sum of the weights of all of a peak's explanations.
  [[nodiscard]] double total_weight(std::size_t peak) const {
    return weighed_.own_weights[peak] + isotopologue_weight(peak);
  }
  [[nodiscard]] float density_of_ions(std::size_t peak) const {
    return background_.surroundings()[peak].any_ion();
  }
  // The part of the total weight that is not of the peak's own formulas.
  [[nodiscard]] double nameless_weight(std::size_t peak) const { return nameless_weights_[peak]; }
  // The probability that a peak is an isotopologue of another.
  [[nodiscard]] double isotopologue_share(std::size_t peak) const {
    return isotopologue_weight(peak) / total_weight(peak);
  }
  // The logarithm of how much likelier the scored peaks are with formulas than without.
  [[nodiscard]] double log_evidence() const;

 private:
  [[nodiscard]] double isotopologue_weight(std::size_t peak) const {
    return std::max(weighed_.isotopologue_weights[peak], 0.0);
  }
  void forget();
  void fit(Scorer& scorer, const EvidenceTables& tables, std::span<const ScoredPeak> scored_peaks);
  double learn(Scorer& scorer, const TallyRequest& request);

  std::span<const Peak> peaks_;
  const IonSearch& search_;
  ModelSettings settings_;
  std::vector<NominalError> errors_;
  CompositionPrior prior_;
  ClassAbundances abundances_;
  Background background_;
  Stripes stripes_;
  Beliefs beliefs_;
  std::vector<IonClassCount> counts_;
  WeighedScoredPeaks weighed_;
  CandidateSets decoys_;
  std::vector<float> survival_;
  std::vector<double> nameless_weights_;
};

}  // namespace icrx
