#pragma once

#include <string>

namespace icrx {

// Like "AMD EPYC 7B13, 2 threads, AVX2, 24 GB".
std::string describe_processor();

// Bytes read and written per second while all threads copy a block far larger than the caches.
double measure_memory_bandwidth();

// Gives the heap's holes back to the system.
void return_freed_memory();

// The most that the process has held since the restart, or since it began where the system allows none.
void restart_peak_memory();
double peak_memory_bytes();

}  // namespace icrx
