#include "fallback_cpu/fft.hpp"

#include <fftw3.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "fallback_cpu/aligned_buffer.hpp"

namespace icrx {
namespace {

enum class Kind { kRealForward, kRealInverse, kComplexForward };

fftwf_complex* as_fftw(Complex* data) { return reinterpret_cast<fftwf_complex*>(data); }
float* as_floats(Complex* data) { return reinterpret_cast<float*>(data); }

void run_jobs_on_tbb(void* (*work)(char*), char* jobs, std::size_t job_bytes, int count, void* /*context*/) {
  tbb::parallel_for(0, count, [=](int job) { work(jobs + job_bytes * static_cast<std::size_t>(job)); });
}

// FFTW's planner is not thread-safe, but executing a finished plan is.
class PlanCache {
 public:
  PlanCache() {
    if (fftwf_init_threads() == 0) throw std::runtime_error("FFTW could not start its threads");
    fftwf_threads_set_callback(run_jobs_on_tbb, nullptr);
  }

  fftwf_plan get(Kind kind, Index length, Complex* input, Complex* output) {
    const std::scoped_lock lock{mutex_};
    Plan& plan = plans_[{kind, length}];
    if (!plan) plan.reset(make(kind, length, input, output));
    if (!plan) throw std::runtime_error("FFTW could not plan a transform");
    return plan.get();
  }

  double time_plain_transform(Index length) {
    AlignedBuffer<float> samples;
    AlignedBuffer<Complex> bins;
    samples.reserve(length);
    bins.reserve(length / 2 + 1);
    for (Index i = 0; i < length; ++i) samples.data()[i] = static_cast<float>(i % 1021);
    const std::scoped_lock lock{mutex_};
    const Plan plan{fftwf_plan_dft_r2c_1d(length, samples.data(), as_fftw(bins.data()), FFTW_ESTIMATE)};
    auto best = std::chrono::steady_clock::duration::max();
    for (int round = 0; round < 5; ++round) {
      const auto start = std::chrono::steady_clock::now();
      fftwf_execute(plan.get());
      best = std::min(best, std::chrono::steady_clock::now() - start);
    }
    return std::chrono::duration<double>(best).count();
  }

 private:
  struct Destroy {
    void operator()(fftwf_plan plan) const { fftwf_destroy_plan(plan); }
  };
  using Plan = std::unique_ptr<std::remove_pointer_t<fftwf_plan>, Destroy>;

  // A plan's rounding depends on how it is split, so the split follows the length and never the thread
  // count. FFTW_ESTIMATE for the same reason: measured plans differ from run to run.
  static fftwf_plan make(Kind kind, Index length, Complex* input, Complex* output) {
    constexpr Index kSplitFromLength = Index{1} << 20;
    constexpr int kJobs = 8;
    fftwf_plan_with_nthreads(length >= kSplitFromLength ? kJobs : 1);
    fftwf_plan plan = nullptr;
    if (kind == Kind::kRealForward) {
      plan = fftwf_plan_dft_r2c_1d(length, as_floats(input), as_fftw(output), FFTW_ESTIMATE);
    } else if (kind == Kind::kRealInverse) {
      plan = fftwf_plan_dft_c2r_1d(length, as_fftw(input), as_floats(output), FFTW_ESTIMATE);
    } else {
      plan = fftwf_plan_dft_1d(length, as_fftw(input), as_fftw(output), FFTW_FORWARD,
                               FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
    }
    fftwf_plan_with_nthreads(1);
    return plan;
  }

  std::mutex mutex_;
  std::map<std::pair<Kind, Index>, Plan> plans_;
};

PlanCache& plans() {
  static PlanCache cache;
  return cache;
}

}  // namespace

void fft_real_in_place(Complex* data, Index length) {
  fftwf_execute_dft_r2c(plans().get(Kind::kRealForward, length, data, data), as_floats(data), as_fftw(data));
}

void inverse_fft_real_in_place(Complex* data, Index length) {
  fftwf_execute_dft_c2r(plans().get(Kind::kRealInverse, length, data, data), as_fftw(data), as_floats(data));
}

double yardstick_fft_seconds() { return plans().time_plain_transform(Index{1} << 24); }

void fft_complex(Complex* input, Complex* output, Index length) {
  fftwf_execute_dft(plans().get(Kind::kComplexForward, length, input, output), as_fftw(input),
                    as_fftw(output));
}

}  // namespace icrx
