#pragma once

#include <span>
#include <vector>

#include "host/science/assignment/assignment.hpp"
#include "host/science/assignment/evidence_model.hpp"

namespace icrx {

// One ion that a peak could be.
struct Explanation {
  IonId ion;
  HeavyAtoms heavy;
  std::uint32_t parent = 0;  // the lightest peak that shows the ion, which may be this one
  float probability = 0;
  const CandidateFormula* weighed = nullptr;  // as a candidate of the parent
};

// For each peak, its explanations by falling probability. Those of one peak add up to at most 1.
class Explanations {
 public:
  // If the model expects fewer of its formulas to be chance matches than `chance_share`, the background gets
  // more weight until it agrees.
  Explanations(const EvidenceModel& model, double chance_share);

  [[nodiscard]] std::span<const Explanation> of(std::size_t peak) const {
    return {all_.data() + starts_[peak], all_.data() + ends_[peak]};
  }

 private:
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> ends_;
  std::vector<Explanation> all_;
};

// The probability that a peak with this error stands for the named ion, and not for a blend of several.
float unblended_probability(const EvidenceModel& model, std::size_t peak, double error_ppm);

// `confidence` is what became of its probability.
Reasons reasons_for(const EvidenceModel& model, std::size_t peak, const Explanation& one, float confidence);

}  // namespace icrx
