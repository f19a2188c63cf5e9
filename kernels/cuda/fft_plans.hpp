#pragma once

#include <cufft.h>

#include <map>
#include <string>
#include <utility>

#include "kernels/complex.hpp"
#include "kernels/cuda/runtime.hpp"

namespace icrx::gpu {

// Forward, unnormalised transforms on one stream. Plans are kept, and share one work area.
class FftPlans {
 public:
  explicit FftPlans(cudaStream_t stream) : stream_(stream) {}

  // From `length` floats, which it may overwrite, to length / 2 + 1 bins.
  void real(float* input, Complex* output, Index length) {
    check_fft(cufftExecR2C(ready(CUFFT_R2C, length), input, as_cufft(output)), "a real FFT");
  }
  void complex(Complex* input, Complex* output, Index length) {
    check_fft(cufftExecC2C(ready(CUFFT_C2C, length), as_cufft(input), as_cufft(output), CUFFT_FORWARD),
              "a complex FFT");
  }

 private:
  struct Plan {
    Plan() { check_fft(cufftCreate(&handle), "creating an FFT plan"); }
    Plan(const Plan&) = delete;
    Plan& operator=(const Plan&) = delete;
    // As in Release, a failure here has nowhere to go.
    ~Plan() { static_cast<void>(cufftDestroy(handle)); }

    cufftHandle handle{};
    std::size_t work_bytes = 0;
  };

  static cufftComplex* as_cufft(Complex* data) { return reinterpret_cast<cufftComplex*>(data); }

  static void check_fft(cufftResult status, const char* action) {
    if (status == CUFFT_SUCCESS) return;
    static_cast<void>(cudaGetLastError());
    const bool out_of_memory = status == CUFFT_ALLOC_FAILED;
    throw DeviceError(std::string{action} + " failed: " +
                          (out_of_memory ? "out of memory" : "cuFFT status " + std::to_string(status)),
                      out_of_memory);
  }

  cufftHandle ready(cufftType type, Index length) {
    std::unique_ptr<Plan>& plan = plans_[{type, length}];
    if (!plan) {
      auto made = std::make_unique<Plan>();
      check_fft(cufftSetAutoAllocation(made->handle, 0), "planning an FFT");
      check_fft(cufftMakePlan1d(made->handle, length, type, 1, &made->work_bytes), "planning an FFT");
      check_fft(cufftSetStream(made->handle, stream_), "planning an FFT");
      plan = std::move(made);
    }
    // The work area may have moved since this plan last ran.
    work_area_.reserve_bytes(plan->work_bytes + 1);
    check_fft(cufftSetWorkArea(plan->handle, work_area_.data()), "preparing an FFT");
    return plan->handle;
  }

  cudaStream_t stream_;
  DeviceBuffer<char> work_area_;
  std::map<std::pair<cufftType, Index>, std::unique_ptr<Plan>> plans_;
};

}  // namespace icrx::gpu
