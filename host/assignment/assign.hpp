#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/chemistry/formula_index.hpp"
#include "host/peak.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct Assignment {
  Formula formula;
  float confidence = 0;  // the model's probability that the formula is right
};

// One per peak; empty where no formula is likelier than all alternatives together.
using Assignments = std::vector<std::optional<Assignment>>;

struct MassAccuracy {
  double calibration_sigma_ppm = 1;  // the scatter of tall peaks about their true m/z
  std::optional<double>
      tolerance_ppm;  // by default each peak's own, from that scatter, its S/N and its width
};

inline double error_ppm(const Peak& peak, const Formula& formula) {
  return 1e6 * (peak.mz / formula.theoretical_mz - 1);
}

// `peaks` must be sorted by m/z. No ion is assigned to two peaks.
Assignments assign_formulas(std::span<const Peak> peaks, const FormulaIndex& index,
                            const MassAccuracy& accuracy, const Backend& backend);

}  // namespace icrx
