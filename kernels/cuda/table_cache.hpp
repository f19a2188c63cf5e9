#pragma once

#include <algorithm>
#include <list>
#include <mutex>

#include "kernels/cuda/workers.hpp"

namespace icrx::gpu {

// The formula indexes and priors last used on a device. The samples of a batch mostly have the same few.
class TableCache {
 public:
  explicit TableCache(int device) : device_(device) {}

  // The device's copy, which lives as long as the pointer.
  std::shared_ptr<const std::byte> copy_of(std::span<const std::byte> bytes, CudaExecutor& executor) {
    constexpr std::size_t kMostKeptBytes = std::size_t{192} << 20;
    constexpr std::size_t kMostKeptTables = 64;
    const std::scoped_lock lock{mutex_};
    const auto known = std::find_if(kept_.begin(), kept_.end(), [&](const Kept& kept) {
      return kept.bytes.size() == bytes.size() &&
             (bytes.empty() || std::memcmp(kept.bytes.data(), bytes.data(), bytes.size()) == 0);
    });
    if (known != kept_.end()) {
      kept_.splice(kept_.begin(), kept_, known);
      return kept_.front().copy;
    }
    const auto owner = std::make_shared<OnDevice<DeviceBuffer<std::byte>>>(device_);
    DeviceBuffer<std::byte>& buffer = owner->select_and_get();
    executor.upload(bytes, buffer);
    executor.finish();
    std::shared_ptr<const std::byte> copy{owner, buffer.data()};
    kept_.push_front({{bytes.begin(), bytes.end()}, copy});
    std::size_t total = 0;
    kept_.remove_if([&](const Kept& kept) { return (total += kept.bytes.size()) > kMostKeptBytes; });
    if (kept_.size() > kMostKeptTables) kept_.pop_back();
    return copy;
  }

 private:
  struct Kept {
    std::vector<std::byte> bytes;
    std::shared_ptr<const std::byte> copy;
  };

  int device_;
  std::mutex mutex_;
  std::list<Kept> kept_;  // the last used first
};

}  // namespace icrx::gpu
