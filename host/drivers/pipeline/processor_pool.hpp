#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

// Processors that live for a whole run, so that their buffers and plans serve one segment after another.
class ProcessorPool {
 public:
  using Job = std::function<void(TransientProcessor&, std::size_t)>;

  explicit ProcessorPool(const Backend& backend) : backend_(&backend) {}

  // Runs job(processor, i) for each i below `count`: as many at once as there are threads and as fit in
  // memory. If several fail, the error is that of the lowest i. A job is repeated if a device fails during
  // it.
  void for_each(std::size_t count, const JobSize& size, const Job& job);

  [[nodiscard]] std::size_t workers_for(const JobSize& size) const;

 private:
  const Backend* backend_;
  std::vector<ProcessorSlot> slots_;
};

}  // namespace icrx
