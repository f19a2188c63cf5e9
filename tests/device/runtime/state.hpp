#pragma once

// What the stand-in's runtime and cuFFT share.

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>

#include "tests/device/runtime/pretend_cuda.hpp"

namespace icrx::pretend {

struct Queue {
  int device = 0;
  std::deque<std::function<void()>> pending;
  long done = 0;

  [[nodiscard]] long submitted() const { return done + std::ssize(pending); }
  void run_until(long count) {
    for (; done < count; ++done, pending.pop_front()) pending.front()();
  }
  void drain() { run_until(submitted()); }
};

struct Block {
  int device = 0;  // kPinned for pinned host memory
  ptx::Region region;
};

inline constexpr int kPinned = -1;

struct State {
  std::recursive_mutex mutex;
  Machine machine;
  Usage usage;
  std::map<const char*, Block> blocks;
  std::map<cudaStream_t, std::shared_ptr<Queue>> queues;
  std::set<int> faulted_devices;
  ptx::RaceCheck races;
};

State& state();

// The body of every call: takes the lock, injects the planned failure and records the status. A failure is
// `injected`; any but a lack of memory then sticks to the device, as a real fault does.
cudaError_t call(cudaError_t injected, const std::function<cudaError_t()>& body);

cudaError_t violation(const std::string& what);
bool has_unread_status();
void count_wait(bool spins);
int current_device();
void count_allocation(long change);

// Null, with a violation, unless the stream lives and is the current device's.
Queue* queue_of(cudaStream_t stream);
// The block that holds the whole range, or null.
const Block* block_holding(const void* first, std::size_t bytes);
bool is_on_current_device(const void* first, std::size_t bytes);

// The bytes behind a range of device memory, which is then taken as written, or checked to have been.
std::byte* write_on_device(void* first, std::size_t bytes);
const std::byte* read_on_device(const void* first, std::size_t bytes);
// A list comes down with all of its room, so this does not check.
const std::byte* peek_on_device(const void* first);

// While it lives, the host may touch device memory.
struct HostAccess {
  HostAccess();
  HostAccess(const HostAccess&) = delete;
  HostAccess& operator=(const HostAccess&) = delete;
  ~HostAccess();
};

void enqueue(Queue& queue, std::function<void()> work);

}  // namespace icrx::pretend
