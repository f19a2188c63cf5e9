#include "kernels/parallel.hpp"

#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>

#ifdef __SANITIZE_THREAD__
#include <tbb/global_control.h>

#include <future>

const tbb::global_control kNoWorkers{tbb::global_control::max_allowed_parallelism, 1};
#endif

namespace icrx {

void for_each_range_in_parallel(std::size_t count,
                                const std::function<void(std::size_t, std::size_t)>& visit) {
  if (count == 1) return visit(0, 1);
#ifdef __SANITIZE_THREAD__
  // ThreadSanitizer cannot see how oneTBB's own threads synchronise, so it gets plain ones.
  if (count == 0) return;
  auto upper = std::async(std::launch::async, visit, count / 2, count);
  visit(0, count / 2);
  return upper.get();
#endif
  using Range = tbb::blocked_range<std::size_t>;
  tbb::parallel_for(Range{0, count}, [&](const Range& range) { visit(range.begin(), range.end()); });
}

void run_side_by_side(std::initializer_list<std::function<void()>> jobs) {
  for_each_in_parallel(jobs.size(), [&](std::size_t n) { jobs.begin()[n](); });
}

}  // namespace icrx
