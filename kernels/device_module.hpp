#pragma once

// What the CUDA module offers the program that loads it.

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

// Any failure of a GPU, its driver or its libraries.
class DeviceError : public std::runtime_error {
 public:
  explicit DeviceError(const std::string& message, bool out_of_memory = false)
      : std::runtime_error(message), out_of_memory_(out_of_memory) {}

  // After any other failure the device cannot be trusted again.
  [[nodiscard]] bool out_of_memory() const { return out_of_memory_; }

 private:
  bool out_of_memory_;
};

// The machine has no GPU, which is no fault.
class NoDevice : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

class DeviceBackend : public Backend {
 public:
  // Like "GPU 0 (NVIDIA T4, sm_75, 15 GB)".
  [[nodiscard]] virtual std::string description() const = 0;
};

// Both calls throw DeviceError.
class DeviceModule {
 public:
  virtual ~DeviceModule() = default;
  [[nodiscard]] virtual int device_count() const = 0;
  [[nodiscard]] virtual std::unique_ptr<DeviceBackend> open(int device) const = 0;
};

}  // namespace icrx

// C++ types cross the boundary, so this returns null to a program of any other version.
extern "C" __attribute__((visibility("default"))) const icrx::DeviceModule* icrx_device_module(
    const char* program_version);
