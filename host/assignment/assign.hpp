#pragma once

#include <map>
#include <optional>
#include <span>

#include "host/assignment/assignment.hpp"
#include "host/chemistry/formula_index.hpp"
#include "host/errors.hpp"
#include "host/settings/settings.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct AssignmentRequest {
  Method method = Method::kEvidence;
  std::optional<double> calibration_sigma_ppm;  // the scatter of the calibrants; absent without any
  std::optional<double>
      tolerance_ppm;  // by default each peak's own, from that scatter, its S/N and its width
  bool subtract_overlap = false;
  bool allow_isomers = false;              // otherwise no ion is assigned to two peaks
  std::map<std::size_t, double> known_mz;  // by peak, the exact m/z of an ion identified by other means
};

// `peaks` must be sorted by m/z, and not empty.
AssignedSpectrum assign_formulas(std::span<const Peak> peaks, const FormulaIndex& index,
                                 const AssignmentRequest& request, const Backend& backend,
                                 Warnings& warnings);

}  // namespace icrx
