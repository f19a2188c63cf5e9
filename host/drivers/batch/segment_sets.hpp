#pragma once

#include <vector>

#include "host/drivers/pipeline/processor_pool.hpp"
#include "io/inputs/acquisition_name.hpp"
#include "io/transients/transient_file.hpp"

namespace icrx {

struct FoundAcquisition {
  AcquisitionName name;
  TransientFile file;
};

// Sorts the acquisitions of one folder into samples: the windows of one make a set, and each other is a set
// of its own. Returns their positions, in the order of their names.
std::vector<std::vector<std::size_t>> find_segment_sets(const std::vector<FoundAcquisition>& found,
                                                        ProcessorPool& pool);

}  // namespace icrx
