#pragma once

#include <array>
#include <cstdint>

#include "kernels/cuda/runtime.hpp"

namespace icrx::gpu {

// Moves raw samples to the device through two slots, so that reading one block, copying the one before and
// computing on the one before that all overlap.
class SampleUploader {
 public:
  static constexpr Index kBlockSamples = Index{1} << 19;

  SampleUploader() {
    for (Slot& slot : slots_) slot.on_device.reserve(kBlockSamples);
  }

  // Uploads up to kBlockSamples, and calls use(samples on the device), which queues work on `compute`.
  template <class Use>
  void upload(const SampleSource& source, std::size_t scan, Index first, Index count, cudaStream_t compute,
              const Use& use) {
    Slot& slot = slots_[next_++ % slots_.size()];
    const std::span samples{static_cast<std::int32_t*>(slot.pinned.get()), static_cast<std::size_t>(count)};

    check(cudaEventSynchronize(slot.copied.get()), "waiting for an upload");
    source.read(scan, first, samples);
    check(cudaStreamWaitEvent(copies_.get(), slot.used.get(), 0), "ordering an upload");
    check(cudaMemcpyAsync(slot.on_device.data(), samples.data(), samples.size_bytes(), cudaMemcpyHostToDevice,
                          copies_.get()),
          "uploading samples");
    check(cudaEventRecord(slot.copied.get(), copies_.get()), "ordering an upload");
    check(cudaStreamWaitEvent(compute, slot.copied.get(), 0), "ordering an upload");
    use(slot.on_device.data());
    check(cudaEventRecord(slot.used.get(), compute), "ordering an upload");
  }

 private:
  struct Slot {
    PinnedMemory pinned = allocate_pinned(sizeof(std::int32_t) * kBlockSamples);
    DeviceBuffer<std::int32_t> on_device;
    Event copied = make_event();
    Event used = make_event();
  };

  Stream copies_ = make_stream();
  std::array<Slot, 2> slots_;
  std::size_t next_ = 0;
};

}  // namespace icrx::gpu
