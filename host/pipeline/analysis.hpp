#pragma once

#include <map>
#include <optional>
#include <vector>

#include "host/pipeline/progress.hpp"
#include "host/result.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct Examination;

// Everything after picking: calibration, stitching, the choice of chemistry, assignment and the workflows.
class Analysis {
 public:
  // Checks the settings and reads the side files, so that mistakes show at once.
  Analysis(Settings settings, std::optional<Polarity> recorded_polarity);

  [[nodiscard]] RunResult run(PickedSample picked, const Backend& backend, StageClock& clock) const;

 private:
  void assign(Examination examination, const Backend& backend, RunResult& result) const;

  Settings settings_;
  Warnings warnings_;
  std::optional<Polarity> stated_polarity_;
  std::map<Polarity, std::vector<double>> calibrants_mz_;
  std::vector<CcsEntry> library_;
};

}  // namespace icrx
