#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "io/results/batch_table.hpp"
#include "io/results/settings_toml.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct BatchLimits {
  int threads = 1;
  std::optional<int> jobs;  // samples under way at once; by default as many as keep the cores busy
  double memory_bytes = 0;
};

// Gets a position among the samples, and must not throw.
using SampleWork = std::function<BatchRow(std::size_t, const Backend&)>;

// Processes the samples in order, starting each once its estimated memory is free. One that needs more than
// the limit runs alone. on_finished(row, share of the input's bytes that is done) is called one at a time.
void process_samples(const std::vector<NamedRequest>& samples, const SampleWork& process,
                     const Backend& backend, const BatchLimits& limits,
                     const std::function<void(const BatchRow&, double)>& on_finished);

}  // namespace icrx
