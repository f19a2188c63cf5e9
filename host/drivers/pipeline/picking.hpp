#pragma once

#include "host/drivers/pipeline/progress.hpp"
#include "host/drivers/pipeline/side_files.hpp"
#include "host/science/result/result.hpp"
#include "io/files.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// Reads the sample's transients or peak lists. Calls check_request() before any long work.
PickedSample pick_sample(const Request& request, const SideFiles& side_files, const Backend& backend,
                         StageClock& clock);

// What the sample's first file records. Absent too if that cannot be read, which its run will report.
std::optional<Polarity> recorded_polarity(const Request& request);

// The names of the samples in a table that holds several; otherwise none.
std::vector<std::string> samples_in_table(const fs::path& path, const ReadSettings& settings);

// Those of the first input, like "mz: Observed m/z". Empty unless it is a table that can be read.
std::vector<std::string> columns_read(const Request& request);

}  // namespace icrx
