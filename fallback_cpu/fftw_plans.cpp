#include "fallback_cpu/fftw_plans.hpp"

#include <fftw3.h>

#include <map>
#include <memory>
#include <mutex>
#include <new>
#include <stdexcept>

#include "fallback_cpu/timing.hpp"

namespace icrx {
namespace {

using Plan = std::unique_ptr<fftwf_plan_s, decltype(&fftwf_destroy_plan)>;

// FFTW's planner is not thread-safe, but executing a finished plan is.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

template <class T>
std::unique_ptr<T, decltype(&fftwf_free)> fftw_array(Index count) {
  void* memory = fftwf_malloc(static_cast<std::size_t>(count) * sizeof(T));
  if (memory == nullptr) throw std::bad_alloc();
  return {static_cast<T*>(memory), fftwf_free};
}

Plan owned(fftwf_plan plan) {
  if (plan == nullptr) throw std::runtime_error("FFTW could not plan a transform");
  return {plan, fftwf_destroy_plan};
}

fftwf_plan cached_plan(Index length) {
  const std::scoped_lock lock{planner_mutex()};
  static std::map<Index, Plan> plans;
  if (!plans.contains(length)) {
    const auto input = fftw_array<fftwf_complex>(length);
    const auto output = fftw_array<fftwf_complex>(length);
    plans.emplace(length, owned(fftwf_plan_dft_1d(length, input.get(), output.get(), FFTW_FORWARD,
                                                  FFTW_ESTIMATE | FFTW_DESTROY_INPUT)));
  }
  return plans.at(length).get();
}

}  // namespace

ComplexFft::ComplexFft(Index length) : plan_(cached_plan(length)) {}

void ComplexFft::operator()(Complex* input, Complex* output) const {
  fftwf_execute_dft(plan_, reinterpret_cast<fftwf_complex*>(input), reinterpret_cast<fftwf_complex*>(output));
}

double yardstick_fft_seconds() {
  constexpr Index kLength = Index{1} << 24;
  const auto samples = fftw_array<float>(kLength);
  const auto bins = fftw_array<fftwf_complex>(kLength / 2 + 1);
  for (Index i = 0; i < kLength; ++i) samples.get()[i] = static_cast<float>(i % 1021);
  const std::scoped_lock lock{planner_mutex()};
  const Plan plan = owned(fftwf_plan_dft_r2c_1d(kLength, samples.get(), bins.get(), FFTW_ESTIMATE));
  return best_seconds(5, [&] { fftwf_execute(plan.get()); });
}

}  // namespace icrx
