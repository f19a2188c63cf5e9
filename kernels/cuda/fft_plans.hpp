#pragma once

#include <cufft.h>

#include <compare>
#include <map>
#include <string>
#include <utility>

#include "kernels/complex.hpp"
#include "kernels/cuda/runtime.hpp"
#include "kernels/rows.hpp"

namespace icrx::gpu {

// Forward, unnormalised transforms of all rows at once, on one stream. Plans are kept, and share one work
// area.
class FftPlans {
 public:
  explicit FftPlans(cudaStream_t stream) : stream_(stream) {}

  // From `length` floats, which it may overwrite, to length / 2 + 1 bins.
  void real(const Rows<float>& input, const Rows<Complex>& output, Index length) {
    const cufftHandle plan = ready({CUFFT_R2C, length, input.count, input.pitch, output.pitch});
    check_fft(cufftExecR2C(plan, input.first, as_cufft(output.first)), "a real FFT");
  }
  void complex(const Rows<Complex>& input, const Rows<Complex>& output, Index length) {
    const cufftHandle plan = ready({CUFFT_C2C, length, input.count, input.pitch, output.pitch});
    check_fft(cufftExecC2C(plan, as_cufft(input.first), as_cufft(output.first), CUFFT_FORWARD),
              "a complex FFT");
  }

 private:
  struct Shape {
    cufftType type;
    int length;
    int rows;
    int input_pitch;
    int output_pitch;

    // NOLINTNEXTLINE(modernize-use-nullptr): it objects to a 0 that the compiler wrote
    auto operator<=>(const Shape&) const = default;
  };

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

  cufftHandle ready(Shape shape) {
    std::unique_ptr<Plan>& plan = plans_[shape];
    if (!plan) {
      auto made = std::make_unique<Plan>();
      check_fft(cufftSetAutoAllocation(made->handle, 0), "planning an FFT");
      // This is cufftPlanMany for a handle that brings its own work area.
      check_fft(cufftMakePlanMany(made->handle, 1, &shape.length, &shape.input_pitch, 1, shape.input_pitch,
                                  &shape.output_pitch, 1, shape.output_pitch, shape.type, shape.rows,
                                  &made->work_bytes),
                "planning an FFT");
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
  std::map<Shape, std::unique_ptr<Plan>> plans_;
};

}  // namespace icrx::gpu
