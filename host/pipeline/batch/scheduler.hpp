#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "host/pipeline/batch/batch_folder.hpp"

namespace icrx {

struct BatchLimits {
  int threads = 1;
  std::optional<int> jobs;  // samples under way at once; by default as many as keep the cores busy
  double memory_bytes = 0;
};

// Processes the samples in order, starting each once its estimated memory is free. One that needs more than
// the limit runs alone. on_finished(row, share of the input's bytes that is done) is called one at a time.
void process_samples(const std::vector<NamedSettings>& samples, const BatchFolder& folder,
                     const Backend& backend, const BatchLimits& limits,
                     const std::function<void(const BatchRow&, double)>& on_finished);

}  // namespace icrx
