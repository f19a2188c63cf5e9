#pragma once

#include <optional>
#include <vector>

#include "host/base/peak.hpp"
#include "host/science/chemistry/formula.hpp"

namespace icrx {

struct ListedIon;

struct Assignment {
  Formula formula;
  float confidence = 0;         // the evidence model's probability that the peak is this ion
  float own_share = 1;          // of the peak's intensity, once other ions' isotopologues are subtracted
  double summed_intensity = 0;  // with its isotopologues'; for monoisotopic peaks only
  const ListedIon* compound = nullptr;  // that it is likely to be
  std::int32_t suspect = -1;            // among those of --known
};

// One per peak; empty where no formula is chosen.
using Assignments = std::vector<std::optional<Assignment>>;

// Why a formula has its probability, in natural logarithms. All but the last two add up to its odds against
// the peak having no formula of its own.
struct Reasons {
  static constexpr std::array<std::string_view, 8> kNames{
      "prior", "class_abundance", "series", "mass", "isotopes", "background", "as_isotopologue", "doubt"};
  static constexpr float kStepsPerLog = 100;

  std::array<std::int16_t, kNames.size()> steps{};

  [[nodiscard]] bool is_known() const { return steps != Reasons{}.steps; }
};

// A candidate after the runner-up.
struct FurtherRival {
  std::size_t peak = 0;
  Formula formula;
  float confidence = 0;
  Reasons reasons;
};

// What else a peak could be.
struct Alternatives {
  std::int32_t candidates = 0;  // within its tolerance
  std::int32_t runner_up = -1;  // in AssignedSpectrum::runners_up
  float runner_up_confidence = 0;
  Reasons of_chosen;
  Reasons of_runner_up;
};

// One formula that a peak was weighed for.
struct WeighedCandidate {
  std::size_t peak = 0;
  Formula formula;
  float confidence = 0;
  bool is_within_limits = false;
};

// The false discovery rate, by its two causes.
struct FalseAssignments {
  double by_chance = 0;     // noise, side lobes, blends, unknown ions, and all peaks if the axis is wrong
  double by_ambiguity = 0;  // peaks that are really another candidate
  std::size_t decoys = 0;
  std::size_t decoys_assigned = 0;

  [[nodiscard]] double share() const { return std::min(by_chance + by_ambiguity, 1.0); }
};

struct AssignedSpectrum {
  // What Formula::ion counts in: the search space's types, and then those that only name rivals.
  std::vector<IonType> ions;
  Assignments assignments;
  std::vector<Alternatives> alternatives;  // one per peak
  std::vector<Formula> runners_up;
  std::vector<FurtherRival> further_rivals;           // by peak, and then by falling confidence
  std::vector<WeighedCandidate> candidates;           // on request; by peak, and then by falling confidence
  std::optional<FalseAssignments> false_assignments;  // absent if nothing is assigned
};

inline double error_ppm(const Peak& peak, const Formula& formula) {
  return ppm_above(peak.mz, formula.theoretical_mz);
}

}  // namespace icrx
