#pragma once

#include "host/drivers/pipeline/progress.hpp"
#include "host/drivers/pipeline/side_files.hpp"
#include "host/science/result/result.hpp"
#include "host/science/study/consensus_list.hpp"

namespace icrx {

// A sample that is calibrated, stitched and searched, and has no formulas yet.
struct IdentifiedSample {
  PickedSample picked;  // without its peaks
  Identification identification;
};

// Those since the last call.
Warnings incidents_of(const Backend& backend);

IdentifiedSample identify_sample(PickedSample picked, const Request& request, const SideFiles& side_files,
                                 const Backend& backend, StageClock& clock);

// Chooses the chemistry, assigns, and runs the workflows. With a consensus list, the sample takes its
// chemistry, and its formulas for the peaks that other samples share.
RunResult assign_sample(IdentifiedSample sample, const Request& request, const SideFiles& side_files,
                        const Backend& backend, StageClock& clock, const ConsensusList* consensus = nullptr);

// Treats the merged list of a study as a sample. `anchor` is of the member whose m/z axis it has.
ConsensusList consensus_list_of(std::vector<Peak> merged, const Interpretation& anchor,
                                const Request& request, const Backend& backend);

}  // namespace icrx
