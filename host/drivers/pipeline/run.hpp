#pragma once

#include "host/drivers/pipeline/progress.hpp"
#include "host/science/result/result.hpp"
#include "io/results/output_folder.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// One sample, from its files to its formulas. Writes nothing.
RunResult analyse_sample(const Request& request, const Backend& backend, StageClock& clock);

// The same error, with the command that would take these inputs.
InputError with_batch_command(const SeveralSamples& several, const Request& request);

// Throws InputError if writing a result to `folder` would touch an input.
void refuse_output_among_inputs(const fs::path& folder, const Request& request);

// As the report's title.
std::string sample_name_of(const Request& request);

// Adds the result's files to `output`, for the caller to commit.
void write_result(RunResult& result, const std::string& sample_name, OutputFolder& output, StageClock& clock);

// All of that: the result is in `folder`, whole or not at all.
RunResult run_sample(const Request& request, const fs::path& folder, const Backend& backend,
                     Progress& progress);

}  // namespace icrx
