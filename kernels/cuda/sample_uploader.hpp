#pragma once

#include <tbb/task_arena.h>

#include <array>
#include <cstdint>

#include "kernels/cuda/runtime.hpp"
#include "kernels/parallel.hpp"
#include "kernels/rows.hpp"

namespace icrx::gpu {

// Moves raw samples to the device through two slots. Each piece is copied while the next is read, and the
// device meanwhile computes on the other slot, or for another processor.
class SampleUploader {
 public:
  // Calls use(a row of samples for each scan, on the device), which queues work on `compute`.
  template <class Use>
  void upload(const SampleSource& source, Index points, cudaStream_t compute, const Use& use) {
    constexpr Index kPieceSamples = Index{1} << 21;
    Slot& slot = slots_[next_++ % slots_.size()];
    if (slot.may_be_copying) check(cudaEventSynchronize(slot.copied.get()), "waiting for an upload");
    const auto scans = static_cast<Index>(source.scan_count());
    const Rows<std::int32_t> pinned = rows_in(slot.pinned, scans, points);
    const Rows<std::int32_t> on_device = rows_in(slot.on_device, scans, points);
    check(cudaStreamWaitEvent(copies_.get(), slot.used.get(), 0), "ordering an upload");
    slot.may_be_copying = true;
    for (Index scan = 0; scan < scans; ++scan) {
      for (Index first = 0; first < points; first += kPieceSamples) {
        const std::span piece{pinned[scan] + first,
                              static_cast<std::size_t>(std::min(kPieceSamples, points - first))};
        read_on_all_threads(source, static_cast<std::size_t>(scan), first, piece);
        check(cudaMemcpyAsync(on_device[scan] + first, piece.data(), piece.size_bytes(),
                              cudaMemcpyHostToDevice, copies_.get()),
              "uploading samples");
      }
    }
    check(cudaEventRecord(slot.copied.get(), copies_.get()), "ordering an upload");
    check(cudaStreamWaitEvent(compute, slot.copied.get(), 0), "ordering an upload");
    use(on_device);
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
