#include "kernels/parallel.hpp"

#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>

namespace icrx {

void for_each_range_in_parallel(std::size_t count,
                                const std::function<void(std::size_t, std::size_t)>& visit) {
  if (count == 1) return visit(0, 1);
  using Range = tbb::blocked_range<std::size_t>;
  tbb::parallel_for(Range{0, count}, [&](const Range& range) { visit(range.begin(), range.end()); });
}

void run_side_by_side(std::initializer_list<std::function<void()>> jobs) {
  for_each_in_parallel(jobs.size(), [&](std::size_t n) { jobs.begin()[n](); });
}

}  // namespace icrx
