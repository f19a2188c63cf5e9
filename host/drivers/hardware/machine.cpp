#include "host/drivers/hardware/machine.hpp"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <cstring>
#include <fstream>

#include <malloc.h>
#include "fallback_cpu/aligned_buffer.hpp"
#include "fallback_cpu/resource_limits.hpp"
#include "fallback_cpu/timing.hpp"
#include "fallback_cpu/vector_loops.hpp"
#include "host/base/text.hpp"
#include "kernels/parallel.hpp"

namespace icrx {

std::string describe_processor() {
  std::string model = "unknown processor";
  std::ifstream information{"/proc/cpuinfo"};
  for (std::string line; std::getline(information, line);) {
    if (line.starts_with("model name")) model = trimmed(std::string_view{line}.substr(line.find(':') + 1));
  }

  return fmt::format("{}, {}, {}, {:.0f} GB", model,
                     counted(static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()), "thread"),
                     vector_target_name(), usable_memory_bytes() / 0x1p30);
}

double measure_memory_bandwidth() {
  constexpr Index kBytes = Index{1} << 28;
  constexpr Index kBlockBytes = Index{1} << 22;
  AlignedBuffer<char> buffer;
  buffer.reserve(2 * kBytes);
  char* from = buffer.data();
  std::memset(from, 1, std::size_t{2} * kBytes);
  const auto copy = [&] {
    for_each_step_in_parallel(kBytes, kBlockBytes, [&](Index first) {
      std::memcpy(from + kBytes + first, from + first, kBlockBytes);
    });
  };
  return 2.0 * kBytes / best_seconds(4, copy);
}

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void restart_peak_memory() {
  return_freed_memory();
  std::ofstream{"/proc/self/clear_refs"} << "5";
}

double peak_memory_bytes() {
  std::ifstream status{"/proc/self/status"};
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return 1024 * kilobytes;
}

}  // namespace icrx
