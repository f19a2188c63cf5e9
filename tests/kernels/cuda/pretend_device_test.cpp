// The CUDA back end on the stand-in: what can be proved without a GPU.

#include <iostream>
#include <sstream>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/cli/doctor_command.hpp"
#include "host/pipeline/diagnostics/known_signal.hpp"
#include "host/pipeline/hardware/choice.hpp"
#include "host/pipeline/hardware/device_team.hpp"
#include "host/pipeline/hardware/threads.hpp"
#include "host/signal/band_plan.hpp"
#include "tests/pretend_cuda/pretend_cuda.hpp"
#include "tests/support/parity.hpp"

namespace icrx {
namespace {

using testing::HasSubstr;

class PretendDevice : public test::ProgramTest {
 protected:
  void SetUp() override { pretend::reset({}); }
  void TearDown() override { expect_clean(); }

  static void expect_clean() {
    EXPECT_THAT(pretend::usage().violations, testing::IsEmpty());
    EXPECT_EQ(pretend::usage().still_allocated, 0);
  }
  static ChosenBackend choose(BackendChoice choice, std::vector<int> devices = {}) {
    return choose_backend({choice, std::move(devices)}, pretend::module);
  }
  static std::unique_ptr<Backend> unchecked_team(std::unique_ptr<Backend> spare) {
    return make_device_team(open_devices({}, pretend::module).devices, std::move(spare));
  }
};

TEST_F(PretendDevice, PassesTheDoctor) {
  std::ostringstream report;
  EXPECT_TRUE(examine_backends({BackendChoice::kCuda, {1}}, pretend::module, report)) << report.str();
  EXPECT_THAT(report.str(), HasSubstr("cuda: GPU 1 (pretend, sm_80, 4 GB)"));
}

TEST_F(PretendDevice, AgreesWithTheCpuOnSegmentsSpreadOverTwoDevices) {
  simulate({"--scans", "2"});
  with_threads(2, [&] { test::expect_parity_with_cpu(*unchecked_team(nullptr), data()); });
  const pretend::Usage usage = pretend::usage();
  EXPECT_GT(usage.launches[0], 30);
  EXPECT_GT(usage.launches[1], 30);
  // Steady scans go up to be summed and to be measured, apart from the survey's, and no spectrum comes down.
  EXPECT_EQ(usage.pinned_bytes_up, 3U * 2 * 4 * (2 * (1 << 20) + (1 << 18)));
  EXPECT_LT(usage.bytes_down, usage.pinned_bytes_up / 10);
}

TEST_F(PretendDevice, AgreesWithTheCpuOnABroadbandSpectrum) {
  simulate({"--segments", "1", "--window", "120"});
  test::expect_parity_with_cpu(*unchecked_team(nullptr), data());
}

TEST_F(PretendDevice, AgreesWithTheCpuOnShiftedScansThatDrift) {
  simulate({"--segments", "1", "--scans", "4", "--scan-shift", "1", "--drift", "8"});
  test::expect_parity_with_cpu(*unchecked_team(nullptr), data());
}

TEST_F(PretendDevice, AllocatesNothingForALaterSegment) {
  const auto processor = pretend::module().open(0)->make_processor();
  std::vector<long> allocations;
  for (const int segment : {0, 1}) {
    KnownSignal signal{.seed = 1U + static_cast<unsigned>(segment)};
    signal.add_ions(50 + 10 * segment, 2e5, 2.1e5);
    const BandPlan band = plan_band_transform(signal.acquisition(), {470.0 + segment, 505.0 + segment}, {});
    EXPECT_GE(transient_to_peaks(*processor, signal.record(), signal.acquisition(), band, {}).peaks.size(),
              50U);
    allocations.push_back(pretend::usage().allocations);
  }
  EXPECT_EQ(allocations[1], allocations[0]);
}

TEST_F(PretendDevice, SizesItsWorkToTheFreeMemory) {
  constexpr std::size_t kPoints = 1 << 20;
  const JobSize job{kPoints, 4 * kPoints};
  const auto device = pretend::module().open(0);
  KnownSignal signal{.points = kPoints};
  signal.add_ions(50, 2e5, 2.1e5);
  transient_to_peaks(*device->make_processor(), signal.record(), signal.acquisition(),
                     plan_full_transform(signal.acquisition(), {200, 3000}), {});
  EXPECT_LT(device->processors_that_fit(job) * pretend::usage().peak_device_bytes,
            pretend::Machine{}.device_bytes);
  EXPECT_GE(device->processors_that_fit({16 * kPoints, 64 * kPoints}), 2U);
}

TEST_F(PretendDevice, AFailureAtAnyCallLosesNothing) {
  KnownSignal signal{.points = 1 << 13, .phase = {0, 0.2, 1e-4, 0, 0}};
  signal.add_ions(20, 2e5, 2.4e5);
  MemorySource source = signal.record();
  source.scans.push_back(source.scans[0]);
  const BandPlan band = plan_band_transform(signal.acquisition(), {400, 520}, {});
  // The sweep keeps the phase search short, since it runs hundreds of times.
  Acquisition acquisition = signal.acquisition();
  acquisition.sweep = Sweep{-1e12, 0, 1e-4};
  const std::vector<SeriesEntry> entries{{1.5, 0, 1, 99}};
  const std::vector<MassQuery> queries{{141.5, 0.1}, {150, 0.1}};
  const auto work = [&](const Backend& backend) {
    const auto processor = backend.make_processor();
    const ProcessedTransient result =
        transient_to_peaks(*processor, source, acquisition, band, {.keep_profile = true}, nullptr);
    std::vector<long> found{std::ssize(result.profile.value().heights),
                            std::ssize(backend.make_searcher(entries, 14)->search(queries).candidates)};
    for (const Peak& peak : result.peaks) found.push_back(std::lround(peak.frequency_hz / signal.bin_hz()));
    return found;
  };
  const std::vector<long> expected = work(*make_cpu_backend());
  ASSERT_GE(expected.size(), 22U);
  ASSERT_EQ(work(*unchecked_team(nullptr)), expected);

  const long calls = pretend::usage().calls;
  long reported = 0;
  for (long failing = 0; failing < calls; ++failing) {
    pretend::reset({.failing_call = failing, .garbage_bytes = 4096});
    OpenDevices open = open_devices({}, pretend::module);
    if (open.problems.empty()) {
      const auto team = make_device_team(std::move(open.devices), make_cpu_backend());
      ASSERT_EQ(work(*team), expected) << failing;
      const bool used_cpu = team->name() == "cuda+cpu";
      ASSERT_EQ(team->take_incidents().empty(), !used_cpu);
      reported += used_cpu ? 1 : 0;
    } else {
      ++reported;
    }
    expect_clean();
  }
  // Only selecting the device for the two destructors can fail unreported.
  EXPECT_EQ(reported, calls - 2);
}

TEST_F(PretendDevice, LackOfMemoryIsAWarningUnderAutoAndAnErrorUnderCuda) {
  simulate({"--segments", "1"});
  pretend::reset({.device_bytes = std::size_t{28} << 20});
  const RunResult result = test::analyse(*choose(BackendChoice::kAuto).backend, data());
  EXPECT_THAT(result.warnings,
              testing::Contains(testing::AllOf(HasSubstr("out of memory"), HasSubstr("redone on the CPU"))));
  EXPECT_EQ(result.backend, "cuda+cpu");
  EXPECT_EQ(result.figures.assigned, test::analyse(*make_cpu_backend(), data()).figures.assigned);
  EXPECT_THROW(test::analyse(*choose(BackendChoice::kCuda).backend, data()), InputError);
}

TEST_F(PretendDevice, OneThatMiscalculatesIsNotUsed) {
  pretend::reset({.miscalculating_device = 0});
  EXPECT_THAT(choose(BackendChoice::kAuto).reason,
              testing::ContainsRegex("on GPU 1 .*GPU 0 .* gives wrong answers"));
  EXPECT_EQ(choose(BackendChoice::kAuto, {0}).backend->name(), "cpu");
  EXPECT_THROW(choose(BackendChoice::kCuda, {0}), InputError);
  std::ostringstream report;
  EXPECT_FALSE(examine_backends({BackendChoice::kAuto, {0}}, pretend::module, report));
}

TEST_F(PretendDevice, MissingAndOldDevicesAreExplained) {
  EXPECT_THAT(choose(BackendChoice::kAuto, {5}).reason, HasSubstr("numbered 0 to 1"));
  pretend::reset({.architecture = 61});
  EXPECT_THAT(choose(BackendChoice::kAuto).reason,
              testing::ContainsRegex("using the cpu .*older than sm_75"));
}

TEST_F(PretendDevice, TheStandInCatchesMistakes) {
  cudaStream_t stream = nullptr;
  void* memory = nullptr;
  int on_host = 0;
  const int* host_pointer = &on_host;
  ASSERT_EQ(cudaSetDevice(0), cudaSuccess);
  ASSERT_EQ(cudaStreamCreateWithFlags(&stream, 0), cudaSuccess);
  ASSERT_EQ(cudaMalloc(&memory, 2), cudaSuccess);
  EXPECT_NE(pretend::launch(stream, std::as_bytes(std::span{&host_pointer, 1}), 0, [] {}), cudaSuccess);
  EXPECT_NE(cudaMemcpyAsync(memory, &on_host, 4, cudaMemcpyHostToDevice, stream), cudaSuccess);
  EXPECT_NE(cudaMemcpyAsync(memory, &on_host, 2, cudaMemcpyDeviceToHost, stream), cudaSuccess);
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(*static_cast<volatile char*>(memory) = 1, "");
  EXPECT_NE(cudaGetLastError(), cudaSuccess);
  EXPECT_EQ(cudaFree(memory), cudaSuccess);
  EXPECT_EQ(cudaStreamDestroy(stream), cudaSuccess);
  EXPECT_EQ(pretend::usage().violations.size(), 3U);
  pretend::reset({});
}

// Any data set, such as one too large for the suite.
TEST_F(PretendDevice, AgreesWithTheCpuOnTheUsersData) {
  const char* input = std::getenv("ICRX_PARITY_INPUT");
  if (input == nullptr) GTEST_SKIP() << "ICRX_PARITY_INPUT is not set";
  test::expect_parity_with_cpu(*unchecked_team(nullptr), input);
  const pretend::Usage usage = pretend::usage();
  std::cout << "launches: " << usage.launches[0] + usage.launches[1] << "; bytes up: " << usage.bytes_up
            << "; down: " << usage.bytes_down << "; most on one device: " << usage.peak_device_bytes << '\n';
}

}  // namespace
}  // namespace icrx
