// The CUDA back end on the stand-in: what can be proved without a GPU.

#include <latch>
#include <map>
#include <sstream>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/drivers/batch/scheduler.hpp"
#include "host/drivers/cli/doctor_command.hpp"
#include "host/drivers/diagnostics/known_signal.hpp"
#include "host/drivers/hardware/threads.hpp"
#include "host/drivers/pipeline/picking.hpp"
#include "host/drivers/pipeline/processor_pool.hpp"
#include "host/drivers/pipeline/run.hpp"
#include "host/science/signal/band_plan.hpp"
#include "tests/device/fixture.hpp"

namespace icrx {
namespace {

using testing::HasSubstr;

TEST_F(PretendDevice, PassesTheDoctorWhichRunsEveryKernel) {
  std::ostringstream report;
  EXPECT_TRUE(examine_backends({BackendChoice::kCuda, {1}}, pretend::module, report)) << report.str();
  EXPECT_THAT(report.str(), HasSubstr("cuda: GPU 1 (pretend, sm_80, 4 GB)"));
  std::set<std::string> left_out = pretend::kernel_names();
  EXPECT_GT(left_out.size(), 35U);
  for (const ptx::LaunchTrace& launch : pretend::usage().kernels) left_out.erase(launch.kernel);
  std::erase_if(left_out, [](const std::string& name) { return name.find("planted") != std::string::npos; });
  EXPECT_THAT(left_out, testing::IsEmpty());
  EXPECT_EQ(pretend::usage().thrust_jobs.size(), 4U);
}

TEST_F(PretendDevice, AgreesWithTheCpuOnSegmentsSpreadOverTwoDevices) {
  simulate({"--scans", "2"});
  with_threads(2, [&] { test::expect_parity_with_cpu(*unchecked_team(nullptr), data()); });
  const pretend::Usage usage = pretend::usage();
  EXPECT_GT(usage.launches[0], 30);
  EXPECT_GT(usage.launches[1], 30);
  // Each scan goes up once, and its start again for the preview spectrum. The formula index is most of the
  // rest.
  EXPECT_LT(usage.bytes_up, 3U * 2 * 4 * 2 * (1 << 20));
}

TEST_F(PretendDevice, AgreesWithTheCpuOnABroadbandSpectrum) {
  simulate({"--segments", "1", "--window", "120"});
  test::expect_parity_with_cpu(*unchecked_team(nullptr), data());
}

TEST_F(PretendDevice, AgreesWithTheCpuOnShiftedScansThatDrift) {
  simulate({"--segments", "1", "--scans", "4", "--scan-shift", "1", "--drift", "8"});
  test::expect_parity_with_cpu(*unchecked_team(nullptr), data());
}

TEST_F(PretendDevice, AgreesWithTheCpuScanByScan) {
  simulate({"--segments", "1", "--points", "262144", "--first-mz", "200", "--window", "60", "--bands", "2",
            "--scans", "6"});
  test::expect_parity_with_cpu(*unchecked_team(nullptr), data(), true);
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
  EXPECT_GE(device->processors_that_fit({8 * kPoints, 32 * kPoints}), 3U);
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
    ProcessedTransient result;
    ProcessorPool{backend}.for_each(1, {}, [&](TransientProcessor& processor, std::size_t /*only*/) {
      result = transient_to_peaks(processor, source, acquisition, band, {.keep_profile = true}, nullptr);
    });
    std::vector<long> found{std::ssize(result.profile.value().heights),
                            std::ssize(backend.make_searcher(entries, 14)->search(queries).candidates)};
    for (const Peak& peak : result.peaks) found.push_back(std::lround(peak.frequency_hz / signal.bin_hz()));
    return found;
  };
  const std::vector<long> expected = work(*make_cpu_backend());
  ASSERT_GE(expected.size(), 22U);
  long calls = 0;
  {
    const auto team = unchecked_team(nullptr);
    ASSERT_EQ(work(*team), expected);
    calls = pretend::usage().calls;
  }
  for (long failing = 0; failing < calls; ++failing) {
    pretend::reset({.failing_call = failing});
    OpenDevices open = open_devices({}, pretend::module);
    if (open.problems.empty()) {
      const auto team = make_device_team(std::move(open.devices), make_cpu_backend());
      ASSERT_EQ(work(*team), expected) << failing;
      ASSERT_EQ(team->name(), "cuda+cpu") << failing;
      ASSERT_FALSE(team->take_incidents().empty());
    }
    expect_clean();
  }
}

TEST_F(PretendDevice, LackOfMemoryIsAWarningUnderAutoAndAnErrorUnderCuda) {
  simulate({"--segments", "1"});
  pretend::reset({.device_bytes = std::size_t{44} << 20});
  const RunResult result = test::analyse(*choose(BackendChoice::kAuto).backend, data());
  EXPECT_THAT(texts_of(result.warnings),
              testing::Contains(testing::AllOf(HasSubstr("out of memory"), HasSubstr("redone on the CPU"))));
  EXPECT_EQ(result.backend, "cuda+cpu");
  EXPECT_EQ(result.figures.assigned, test::analyse(*make_cpu_backend(), data()).figures.assigned);
  EXPECT_THROW(test::analyse(*choose(BackendChoice::kCuda).backend, data()), InputError);
}

TEST_F(PretendDevice, AnIncidentGoesToTheSampleThatMetIt) {
  simulate({"--segments", "1"});
  pretend::reset({.device_bytes = std::size_t{44} << 20});
  const auto team = unchecked_team(make_cpu_backend());
  std::latch has_failed{1};
  std::latch has_looked{1};
  std::map<std::size_t, std::size_t> incidents;
  // The second sample ends between the first one's failure and its end.
  const auto work = [&](std::size_t sample, const Backend& backend) {
    if (sample == 0) {
      Progress silent;
      StageClock clock{silent};
      pick_sample({.inputs = {data()}}, {}, backend, clock);
      has_failed.count_down();
    }
    (sample == 0 ? has_looked : has_failed).wait();
    incidents[sample] = backend.take_incidents().size();
    if (sample == 1) has_looked.count_down();
    return BatchRow{};
  };
  const NamedRequest sample{"a", {.inputs = {data()}}};
  process_samples({sample, sample}, work, *team, {2, 2, 1e12},
                  [](const BatchRow& /*row*/, double /*done*/) {});
  EXPECT_GT(incidents[0], 0U);
  EXPECT_EQ(incidents[1], 0U);
}

TEST_F(PretendDevice, OneThatMiscalculatesIsNotUsed) {
  pretend::reset({.miscalculating_device = 0});
  EXPECT_THAT(choose(BackendChoice::kAuto).reason(),
              testing::ContainsRegex("on GPU 1 .*GPU 0 .* gives wrong answers"));
  EXPECT_THAT(choose(BackendChoice::kAuto, {0}).reason(), HasSubstr("using the cpu"));
  EXPECT_THROW(choose(BackendChoice::kCuda, {0}), InputError);
  std::ostringstream report;
  EXPECT_FALSE(examine_backends({BackendChoice::kAuto, {0}}, pretend::module, report));
}

TEST_F(PretendDevice, MissingAndOldDevicesAreExplained) {
  EXPECT_THAT(choose(BackendChoice::kAuto, {5}).reason(), HasSubstr("numbered 0 to 1"));
  pretend::reset({.architecture = 61});
  EXPECT_THAT(choose(BackendChoice::kAuto).reason(),
              testing::ContainsRegex("using the cpu .*older than sm_7"));
  pretend::reset({.driver_version = 11080});
  EXPECT_THAT(choose(BackendChoice::kAuto).reason(),
              testing::ContainsRegex("is for CUDA 11, .* needs NVIDIA driver 5.. or newer"));
}

TEST_F(PretendDevice, AutoOpensNoDeviceForAListOrASmallTransient) {
  simulate({"--segments", "1"});
  const ChosenBackend chosen = choose_backend({}, pretend::module);
  EXPECT_EQ(test::analyse(*chosen.backend, data()).backend, "cpu");
  EXPECT_EQ(test::analyse(*chosen.backend, test::write_text(folder / "list.csv", "m/z,I\n200.1,5\n")).backend,
            "cpu");
  EXPECT_EQ(chosen.reason(), "");
  EXPECT_EQ(pretend::usage().calls, 0);
}

TEST_F(PretendDevice, AutoStartsTheDevicesForEnoughSamplesAndIsSilentWithoutAny) {
  simulate({"--segments", "1", "--points", "262144"});
  const auto pays = [](const ExpectedWork& work, int /*cores*/) {
    return work.segments + work.whole >= 0x1p18;
  };
  EXPECT_EQ(test::analyse(*choose_backend({}, pretend::module, pays).backend, data()).backend, "cuda");
  pretend::reset({.driver_version = 0});
  EXPECT_EQ(choose(BackendChoice::kAuto).reason(), "");
  EXPECT_THAT(choose(BackendChoice::kAuto, {0}).reason(), HasSubstr("no NVIDIA driver"));
}

TEST_F(PretendDevice, ALaterSampleReusesTheWorkersPlansAndIndex) {
  simulate({"--segments", "1", "--points", "524288"});
  const auto team = unchecked_team(nullptr, {0});
  with_threads(1, [&] {
    test::analyse(*team, data());
    const std::size_t first_bytes_up = pretend::usage().bytes_up;
    test::analyse(*team, data());
    pretend::restart_counts();
    test::analyse(*team, data());
    EXPECT_EQ(pretend::usage().allocations, 0);
    EXPECT_LT(pretend::usage().bytes_up, first_bytes_up);
  });
}

}  // namespace
}  // namespace icrx
