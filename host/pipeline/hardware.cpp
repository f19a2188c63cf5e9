#include "host/pipeline/hardware.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/errors.hpp"

namespace icrx {

std::unique_ptr<Backend> choose_backend(BackendChoice choice) {
  if (choice == BackendChoice::kCuda)
    throw InputError("--backend cuda", "this build has no CUDA back end", "use --backend cpu");
  return make_cpu_backend();
}

void with_threads(std::optional<int> threads, const std::function<void()>& work) {
  const int count = threads.value_or(tbb::info::default_concurrency());
  const tbb::global_control limit{tbb::global_control::max_allowed_parallelism,
                                  static_cast<std::size_t>(count)};
  tbb::task_arena{count}.execute(work);
}

}  // namespace icrx
