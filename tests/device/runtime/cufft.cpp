#include <cufft.h>

#include <cstring>

#include "fallback_cpu/aligned_buffer.hpp"
#include "fallback_cpu/fft.hpp"
#include "tests/device/runtime/state.hpp"

#include <tbb/task_arena.h>

using namespace icrx;
using namespace icrx::pretend;

namespace {

struct FftPlan {
  int device = 0;
  bool allocates_work_area = true;
  int length = 0;  // 0 until made
  cufftType type = CUFFT_C2C;
  std::size_t rows = 1;
  std::size_t input_pitch = 0;  // in bytes
  std::size_t output_pitch = 0;
  cudaStream_t stream = nullptr;
  void* work_area = nullptr;

  [[nodiscard]] std::size_t bins() const {
    return static_cast<std::size_t>(type == CUFFT_R2C ? length / 2 + 1 : length);
  }
  [[nodiscard]] std::size_t work_bytes() const { return rows * bins() * sizeof(Complex); }
};

std::map<cufftHandle, FftPlan>& fft_plans() {
  static std::map<cufftHandle, FftPlan> plans;
  return plans;
}

// `body` returns what is wrong, or null.
cufftResult on_plan(cufftHandle handle, cudaError_t injected,
                    const std::function<const char*(FftPlan&)>& body) {
  const cudaError_t status = call(injected, [&] {
    const auto found = fft_plans().find(handle);
    const bool usable = found != fft_plans().end() && found->second.device == current_device();
    const char* wrong = usable ? body(found->second) : "the plan is destroyed, or another device's";
    return wrong != nullptr ? violation(wrong) : cudaSuccess;
  });
  if (status == cudaSuccess) return CUFFT_SUCCESS;
  return status == cudaErrorMemoryAllocation ? CUFFT_ALLOC_FAILED : CUFFT_EXEC_FAILED;
}

// Unnormalised, with the exponent's sign negative. A real input may be overwritten.
void compute(const FftPlan& plan, void* input, std::size_t input_bytes, void* output) {
  AlignedBuffer<Complex> in;
  AlignedBuffer<Complex> out;
  in.reserve(plan.length + 1);
  out.reserve(plan.length + 1);
  Complex* result = out.data();
  std::memcpy(in.data(), read_on_device(input, input_bytes), input_bytes);
  // Isolated, because this thread holds the stand-in's lock.
  tbb::this_task_arena::isolate([&] {
    if (plan.type == CUFFT_R2C) {
      fft_real(&in.data()->re, plan.length, result, plan.length);
    } else {
      fft_complex(in.data(), {0, 0}, result, plan.length);
    }
  });
  if (plan.device == state().machine.miscalculating_device) {
    for (std::size_t i = 0; i < plan.bins(); i += 2) result[i] = result[i] * 1.01F;
  }
  if (plan.type == CUFFT_R2C) std::memset(write_on_device(input, input_bytes), 0x7F, input_bytes);

  std::memcpy(write_on_device(output, plan.bins() * sizeof(Complex)), result, plan.bins() * sizeof(Complex));
}

cufftResult execute(cufftHandle handle, cufftType type, void* input, void* output) {
  return on_plan(handle, cudaErrorIllegalAddress, [&](const FftPlan& plan) -> const char* {
    const std::size_t input_bytes =
        static_cast<std::size_t>(plan.length) * (type == CUFFT_R2C ? sizeof(float) : sizeof(Complex));
    if (plan.length == 0 || plan.type != type) return "the plan is for another kind of transform";
    if (!is_on_current_device(input, (plan.rows - 1) * plan.input_pitch + input_bytes))
      return "the FFT's input is not whole on the device";
    if (!is_on_current_device(output, (plan.rows - 1) * plan.output_pitch + plan.bins() * sizeof(Complex)))
      return "the FFT's output lacks room on the device";
    if ((reinterpret_cast<std::uintptr_t>(input) | reinterpret_cast<std::uintptr_t>(output) |
         plan.input_pitch) %
            sizeof(Complex) !=
        0)
      return "the FFT's data are misaligned";
    if (!is_on_current_device(plan.work_area, plan.work_bytes()))
      return "the FFT's work area is missing, freed or small";
    Queue* queue = queue_of(plan.stream);
    if (queue == nullptr) return "the FFT has no stream";
    ++state().usage.launches.at(static_cast<std::size_t>(plan.device));
    state().usage.fft_bytes += plan.rows * (input_bytes + plan.bins() * sizeof(Complex));
    enqueue(*queue, [=] {
      std::memset(write_on_device(plan.work_area, plan.work_bytes()), 0x7F, plan.work_bytes());
      for (std::size_t row = 0; row < plan.rows; ++row)
        compute(plan, static_cast<char*>(input) + row * plan.input_pitch, input_bytes,
                static_cast<char*>(output) + row * plan.output_pitch);
    });
    return nullptr;
  });
}

}  // namespace

cufftResult cufftCreate(cufftHandle* handle) {
  const cudaError_t status = call(cudaErrorMemoryAllocation, [&] {
    static cufftHandle next = 1;
    *handle = next++;
    fft_plans()[*handle].device = current_device();
    count_allocation(1);
    return cudaSuccess;
  });
  return status == cudaSuccess ? CUFFT_SUCCESS : CUFFT_ALLOC_FAILED;
}

cufftResult cufftDestroy(cufftHandle plan) {
  const std::scoped_lock lock{state().mutex};
  if (fft_plans().erase(plan) == 0) violation("destroying a plan twice");
  count_allocation(-1);
  return CUFFT_SUCCESS;
}

cufftResult cufftSetAutoAllocation(cufftHandle plan, int autoAllocate) {
  return on_plan(plan, cudaErrorUnknown, [&](FftPlan& own) {
    own.allocates_work_area = autoAllocate != 0;
    return own.length != 0 ? "allocation is chosen after the plan is made" : nullptr;
  });
}

cufftResult cufftMakePlanMany(cufftHandle plan, int rank, int* n, int* inembed, int istride, int idist,
                              int* onembed, int ostride, int odist, cufftType type, int batch,
                              std::size_t* workSize) {
  return on_plan(plan, cudaErrorMemoryAllocation, [&](FftPlan& own) -> const char* {
    if (own.length != 0 || rank != 1 || *n < 1 || batch < 1 || istride != 1 || ostride != 1 ||
        own.allocates_work_area)
      return "the plan is made twice, or in a way that is not modelled";
    if (inembed == nullptr || onembed == nullptr) return "without its layout, a plan ignores the distances";
    own.length = *n;
    own.type = type;
    if (idist < *n || static_cast<std::size_t>(odist) < own.bins())
      return "the transforms of a batch overlap";
    own.rows = static_cast<std::size_t>(batch);
    own.input_pitch = static_cast<std::size_t>(idist) * (type == CUFFT_R2C ? sizeof(float) : sizeof(Complex));
    own.output_pitch = static_cast<std::size_t>(odist) * sizeof(Complex);
    *workSize = own.work_bytes();
    return nullptr;
  });
}

cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream) {
  return on_plan(plan, cudaErrorUnknown, [&](FftPlan& own) {
    own.stream = stream;
    return nullptr;
  });
}

cufftResult cufftSetWorkArea(cufftHandle plan, void* workArea) {
  return on_plan(plan, cudaErrorUnknown, [&](FftPlan& own) {
    own.work_area = workArea;
    return own.length == 0 ? "the work area is set before the plan is made" : nullptr;
  });
}

cufftResult cufftExecR2C(cufftHandle plan, cufftReal* idata, cufftComplex* odata) {
  return execute(plan, CUFFT_R2C, idata, odata);
}

cufftResult cufftExecC2C(cufftHandle plan, cufftComplex* idata, cufftComplex* odata, int direction) {
  return direction == CUFFT_FORWARD ? execute(plan, CUFFT_C2C, idata, odata) : CUFFT_NOT_SUPPORTED;
}
