#pragma once

#include <optional>
#include <vector>

#include "host/chemistry/formula_index.hpp"
#include "host/pipeline/progress.hpp"
#include "host/result.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// Everything after picking: calibration, stitching, assignment and the workflows.
class Analysis {
 public:
  // Resolves the preset, builds the index and reads the side files, so that bad settings show at once.
  Analysis(const Settings& settings, std::optional<Polarity> recorded_polarity);

  [[nodiscard]] RunResult run(PickedSample picked, const Backend& backend, StageClock& clock) const;

 private:
  // Returns the error that remains.
  std::optional<double> calibrate(std::vector<SegmentPeaks>& segments, const Backend& backend,
                                  RunResult& result) const;
  void assign(std::optional<double> calibration_sigma_ppm, const Backend& backend, RunResult& result) const;

  Warnings warnings_;
  Settings settings_;
  SearchSpace space_;
  std::optional<FormulaIndex> index_;
  std::vector<double> calibrants_mz_;
  std::vector<CcsEntry> library_;
};

}  // namespace icrx
