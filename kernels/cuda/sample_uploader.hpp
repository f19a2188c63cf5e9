#pragma once

#include <tbb/task_arena.h>

#include <array>
#include <cstdint>

#include "kernels/cuda/runtime.hpp"
#include "kernels/parallel.hpp"

namespace icrx::gpu {

// Moves raw samples to the device through two slots, so that reading one block, copying the one before and
// computing on the one before that all overlap.
class SampleUploader {
 public:
  // About what a call should ask for. A usual scan then goes up without a wait.
  static constexpr Index kBlockSamples = Index{1} << 22;

  // Calls use(samples on the device), which queues work on `compute`.
  template <class Use>
  void upload(const SampleSource& source, std::size_t scan, Index first, Index count, cudaStream_t compute,
              const Use& use) {
    Slot& slot = slots_[next_++ % slots_.size()];
    if (slot.may_be_copying) check(cudaEventSynchronize(slot.copied.get()), "waiting for an upload");
    slot.pinned.reserve(count);
    slot.on_device.reserve(count);
    const std::span samples{slot.pinned.data(), static_cast<std::size_t>(count)};
    read_on_all_threads(source, scan, first, samples);
    check(cudaStreamWaitEvent(copies_.get(), slot.used.get(), 0), "ordering an upload");
    check(cudaMemcpyAsync(slot.on_device.data(), samples.data(), samples.size_bytes(), cudaMemcpyHostToDevice,
                          copies_.get()),
          "uploading samples");
    slot.may_be_copying = true;
    check(cudaEventRecord(slot.copied.get(), copies_.get()), "ordering an upload");
    check(cudaStreamWaitEvent(compute, slot.copied.get(), 0), "ordering an upload");
    use(slot.on_device.data());
    check(cudaEventRecord(slot.used.get(), compute), "ordering an upload");
  }

  // Tells that the host has waited for `compute`, and so for every copy.
  void note_idle() {
    for (Slot& slot : slots_) slot.may_be_copying = false;
    next_ = 0;
  }

 private:
  struct Slot {
    PinnedBuffer<std::int32_t> pinned;
    DeviceBuffer<std::int32_t> on_device;
    Event copied = make_event();
    Event used = make_event();
    bool may_be_copying = false;
  };

  static void read_on_all_threads(const SampleSource& source, std::size_t scan, Index first,
                                  std::span<std::int32_t> samples) {
    constexpr std::size_t kPartSamples = 1 << 17;
    // Isolated, or this thread could start on work that selects another device.
    tbb::this_task_arena::isolate([&] {
      for_each_step_in_parallel(samples.size(), kPartSamples, [&](std::size_t at) {
        source.read(scan, first + static_cast<Index>(at),
                    samples.subspan(at, std::min(kPartSamples, samples.size() - at)));
      });
    });
  }

  Stream copies_ = make_stream();
  std::array<Slot, 2> slots_;
  std::size_t next_ = 0;
};

}  // namespace icrx::gpu
