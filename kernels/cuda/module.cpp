#include <algorithm>
#include <string>
#include <string_view>

#include "kernels/cuda/cuda_store.hpp"
#include "kernels/cuda/table_cache.hpp"
#include "kernels/cuda/workers.hpp"
#include "kernels/evidence/staged_scorer.hpp"

namespace icrx::gpu {
namespace {

// From NVIDIA's release notes. Any driver of a major version runs that version's compiled code.
constexpr int kCudaMajor = CUDART_VERSION / 1000;
constexpr int kOldestArchitecture = kCudaMajor == 12 ? 70 : 75;
constexpr const char* kOldestDriver = kCudaMajor == 12 ? "525" : "580";

std::string driver_requirement() {
  return "this icrx was built with CUDA " + std::to_string(kCudaMajor) + ", which needs NVIDIA driver " +
         kOldestDriver + " or newer";
}

using CudaScorer = StagedScorer<CudaExecutor, CudaStore>;

class CudaBackend final : public DeviceBackend {
 public:
  explicit CudaBackend(int device) : device_(device), tables_(device) {
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, device), "querying the device");
    const int architecture = 10 * properties.major + properties.minor;
    description_ = "GPU " + std::to_string(device) + " (" + properties.name + ", sm_" +
                   std::to_string(architecture) + ", " +
                   std::to_string((properties.totalGlobalMem + (std::size_t{1} << 29)) >> 30) + " GB)";
    if (architecture < kOldestArchitecture) {
      throw DeviceError(description_ + " is older than sm_" + std::to_string(kOldestArchitecture) +
                        (architecture >= 70 ? "; build icrx with CUDA 12 to use it" : ""));
    }
    check(cudaSetDevice(device), "selecting the device");
    std::size_t total_bytes = 0;
    check(cudaMemGetInfo(&free_bytes_, &total_bytes), "querying device memory");
  }

  [[nodiscard]] std::string name() const override { return "cuda"; }
  [[nodiscard]] std::string description() const override { return description_; }

  [[nodiscard]] std::size_t processors_that_fit(const JobSize& job) const override {
    // Enough to keep the device busy while others read and fit. Each more would only pin memory and make
    // plans.
    const std::size_t most = job.scans > 1 ? kBatchesUnderWay : 6;
    return std::clamp<std::size_t>(usable_bytes() / (kFixedBytes + job.scans * bytes_of_one(job)), 1, most);
  }

  [[nodiscard]] std::size_t scans_per_batch(const JobSize& job) const override {
    constexpr std::size_t kMostScans = 32;
    // So that an Index can count the floats of a batch.
    constexpr std::size_t kMostFloats = std::size_t{1} << 30;
    return std::clamp<std::size_t>(std::min(usable_bytes() / kBatchesUnderWay / bytes_of_one(job),
                                            kMostFloats / (job.points + job.transform_floats + 1)),
                                   1, kMostScans);
  }

  [[nodiscard]] std::unique_ptr<TransientProcessor> make_processor() const override {
    return std::make_unique<CudaProcessor>(device_, processors_);
  }
  [[nodiscard]] std::unique_ptr<FormulaSearcher> make_searcher(std::span<const SeriesEntry> entries,
                                                               double modulus_da) const override {
    auto copy = Borrowed<CudaSearcher::Stages>{device_, searchers_}.run(
        "upload index", [&](CudaSearcher::Stages& stages) {
          return tables_.copy_of(std::as_bytes(entries), stages.executor());
        });
    return std::make_unique<CudaSearcher>(device_, searchers_, std::move(copy),
                                          static_cast<Index>(entries.size()), modulus_da);
  }
  void lend_scorer(const WeighingJob& job) const override {
    Borrowed<CudaScorer>{device_, scorers_}.run("weigh candidates", [&](CudaScorer& scorer) {
      scorer.store().take_lasting_tables_from(tables_);
      job(scorer);
    });
  }

 private:
  static constexpr std::size_t kBatchesUnderWay = 3;  // one being read, one computed on, and one on the host
  static constexpr std::size_t kFixedBytes = std::size_t{32} << 20;

  // A fifth of the memory is left for plans, peaks and the formula index.
  [[nodiscard]] std::size_t usable_bytes() const { return free_bytes_ / 5 * 4; }
  // The counts and the transient, with the sums of further scans. Then the FFT's input, output and work area,
  // the spectrum and its ranks, each with room to grow.
  static std::size_t bytes_of_one(const JobSize& job) {
    return (job.scans > 1 ? 9 : 40) * job.points + 16 * job.transform_floats + 1;
  }

  int device_;
  std::string description_;
  std::size_t free_bytes_ = 0;
  mutable Borrowed<CudaProcessor::Stages>::Pool processors_;
  mutable Borrowed<CudaSearcher::Stages>::Pool searchers_;
  mutable Borrowed<CudaScorer>::Pool scorers_;
  mutable TableCache tables_;
};

class CudaModule final : public DeviceModule {
 public:
  [[nodiscard]] int device_count() const override {
    int driver_version = 0;
    check(cudaDriverGetVersion(&driver_version), "looking for the driver");
    if (driver_version == 0) throw NoDevice("no NVIDIA driver is installed; " + driver_requirement());
    if (driver_version / 1000 < kCudaMajor)
      throw DeviceError("the driver is for CUDA " + std::to_string(driver_version / 1000) + ", and " +
                        driver_requirement());
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorNoDevice) return 0;
    check(status, "looking for GPUs");
    return count;
  }
  [[nodiscard]] std::unique_ptr<DeviceBackend> open(int device) const override {
    return std::make_unique<CudaBackend>(device);
  }
};

}  // namespace
}  // namespace icrx::gpu

const icrx::DeviceModule* icrx_device_module(const char* program_version) {
  static const icrx::gpu::CudaModule module;
  return std::string_view{program_version} == ICRX_VERSION ? &module : nullptr;
}
