#include "host/drivers/pipeline/processor_pool.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>

#include "kernels/parallel.hpp"

namespace icrx {

std::size_t ProcessorPool::workers_for(const JobSize& size) const {
  return std::min(static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()),
                  backend_->processors_that_fit(size));
}

void ProcessorPool::for_each(std::size_t count, const JobSize& size, const Job& job) {
  const std::size_t workers = std::min(count, workers_for(size));
  if (workers > 0) slots_.resize(workers);

  std::vector<std::exception_ptr> errors(count);
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> failed = false;
  const auto work = [&](ProcessorSlot& slot) {
    while (!failed) {
      const std::size_t i = next++;
      if (i >= count) return;
      try {
        // Isolated, so that a thread that waits inside one job does not start on another worker's queue.
        tbb::this_task_arena::isolate([&] {
          backend_->lend_processor(slot, [&](TransientProcessor& processor) { job(processor, i); });
        });
      } catch (...) {
        errors[i] = std::current_exception();
        failed = true;
      }
    }
  };
  for_each_in_parallel(workers, [&](std::size_t worker) { work(slots_[worker]); });
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace icrx
