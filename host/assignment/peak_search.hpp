#pragma once

#include <tbb/enumerable_thread_specific.h>

#include <memory>
#include <optional>
#include <span>

#include "host/chemistry/formula_index.hpp"
#include "host/peak.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// A calibrated spectrum, how far its m/z values can be trusted, and the means to look them up.
class PeakSearch {
 public:
  // `peaks`, `index` and `backend` must outlive this.
  PeakSearch(std::span<const Peak> peaks, const FormulaIndex& index, const Backend& backend,
             std::optional<double> calibration_sigma_ppm, std::optional<double> tolerance_ppm);

  [[nodiscard]] std::span<const Peak> peaks() const { return peaks_; }
  [[nodiscard]] const FormulaIndex& index() const { return index_; }

  [[nodiscard]] const std::optional<double>& given_tolerance_ppm() const { return tolerance_ppm_; }
  [[nodiscard]] float isotopologue_miss_rate() const { return miss_rate_; }

  // The standard error of the m/z, with the calibration's.
  [[nodiscard]] double sigma_ppm(const Peak& peak) const;
  [[nodiscard]] double tolerance_ppm(const Peak& peak) const;

  // A faint or merged peak can be further than this from its main ion, but is then not given that ion's name.
  [[nodiscard]] double widest_error_ppm() const;

  // The candidates of each subject, at all charges. Thread-safe.
  [[nodiscard]] CandidateTable candidates(std::span<const Peak> subjects,
                                          std::span<const double> tolerances_ppm) const;

 private:
  std::span<const Peak> peaks_;
  const FormulaIndex& index_;
  std::optional<double> calibration_sigma_ppm_;
  std::optional<double> tolerance_ppm_;
  float miss_rate_;
  mutable tbb::enumerable_thread_specific<std::unique_ptr<FormulaSearcher>> searchers_;
};

}  // namespace icrx
