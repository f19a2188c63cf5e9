#pragma once

#include <vector>

#include "host/drivers/pipeline/coadding_groups.hpp"
#include "host/drivers/pipeline/progress.hpp"
#include "host/science/result/result.hpp"

namespace icrx {

// Throws InputError if zero-filling would make it too long.
BandPlan plan_whole_transient(const TransientFile& file, const SignalSettings& signal);

// What must be processed for --mz-min and --mz-max.
MzRange range_to_process(const Request& request);

// Of one sample's files.
ExpectedWork work_in(std::span<const StoredScans> files, bool is_per_scan);

JobSize job_size_of(const BandPlan& band, const SignalSettings& signal);

void warn_of_clipping(const std::string& name, const CellReport& cell, Warnings& warnings);

// Co-adds, transforms, phases and picks, into `picked`. A segment of pure noise is left out with a warning;
// if all are, it throws InputError.
void pick_transients(std::vector<TransientFile> files, const Request& request, const Backend& backend,
                     StageClock& clock, PickedSample& picked);

}  // namespace icrx
