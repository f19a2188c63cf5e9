#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

enum class ScanUse : std::uint8_t { kUsed, kEmpty, kBurst, kUnaligned };

const char* name_of(ScanUse use);

struct ScanMeasure {
  float signal = 0;  // of its ions, relative to the usual scan's
  float shift_hz = 0;
  ScanUse use = ScanUse::kUsed;

  [[nodiscard]] bool is_left_out() const { return use == ScanUse::kEmpty || use == ScanUse::kBurst; }
};

// A scan's phase against the others, and its standard error.
struct ScanPhase {
  StraightPhase phase{};
  double error_turns = 0;
};

struct ScanAlignment {
  std::vector<ScanMeasure> scans;
  std::vector<ScanPhase> phases;  // of each; none if the plain sum is as good
};

// From TransientProcessor::correlate_scan(), on two or more scans.
ScanAlignment align_scans(const std::vector<std::vector<ScanStretch>>& scans, double duration_s);

// Aligns each scan to those before it, while it is still at hand.
class RunningAlignment {
 public:
  // Absent if the scan is as well left as it is.
  std::optional<StraightPhase> phase_of_next(const std::vector<ScanStretch>& scan);

 private:
  std::vector<std::complex<double>> model_;
  double scans_in_model_ = 0;
};

// The greater of what a phase is off by in the middle of the transient, and gains over all of it.
double extent_turns(StraightPhase phase);

}  // namespace icrx
