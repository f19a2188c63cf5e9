#pragma once

#include <optional>
#include <span>

#include "host/science/assignment/evidence_model.hpp"
#include "host/science/assignment/ion_names.hpp"

namespace icrx {

// What the methods with fixed rules see: a calibrated spectrum, how far its m/z values can be trusted, and
// the formulas of the search space near each.
class PeakSearch {
 public:
  // `model` and `names` must outlive this.
  PeakSearch(const EvidenceModel& model, const IonNames& names, std::optional<double> tolerance_ppm)
      : model_(model), names_(names), tolerance_ppm_(tolerance_ppm) {}

  [[nodiscard]] std::span<const Peak> peaks() const { return model_.peaks(); }
  [[nodiscard]] const SearchSpace& space() const { return names_.space(); }
  [[nodiscard]] const std::optional<double>& given_tolerance_ppm() const { return tolerance_ppm_; }
  [[nodiscard]] double sigma_ppm(std::size_t peak) const { return model_.sigma_ppm(peak); }
  [[nodiscard]] double tolerance_ppm(std::size_t peak) const {
    return tolerance_ppm_.value_or(model_.tolerance_ppm(peak));
  }

  // For each peak, the allowed formulas within its tolerance that have one of these sets of heavy atoms.
  // Thread-safe.
  [[nodiscard]] std::vector<std::vector<Formula>> formulas(std::span<const std::size_t> scored_peaks,
                                                           std::span<const double> tolerances_ppm,
                                                           std::span<const HeavyAtoms> heavy) const;

 private:
  const EvidenceModel& model_;
  const IonNames& names_;
  std::optional<double> tolerance_ppm_;
};

}  // namespace icrx
