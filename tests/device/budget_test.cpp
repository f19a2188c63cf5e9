// What the compiled kernels cost, by the interpreter's counts.

#include <fmt/format.h>

#include <ctime>

#include "host/drivers/hardware/threads.hpp"
#include "host/drivers/pipeline/picking.hpp"
#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/transient_to_peaks.hpp"
#include "io/transients/transient_file.hpp"
#include "tests/device/fixture.hpp"

namespace icrx {
namespace {

void print_usage(const pretend::Usage& usage) {
  std::map<std::string, std::vector<ptx::LaunchTrace>> by_kernel;
  for (const ptx::LaunchTrace& launch : usage.kernels)
    by_kernel[launch.kernel.substr(0, launch.kernel.find('('))].push_back(launch);
  fmt::print("launches  blocks  M instr.  M double  M shared  lanes      MB  sectors\n");
  ptx::LaunchTrace all;
  for (const auto& [name, launches] : by_kernel) {
    ptx::LaunchTrace own;
    for (const ptx::LaunchTrace& launch : launches) {
      for (ptx::LaunchTrace* sum : {&own, &all}) {
        *sum = {"",
                std::max(sum->blocks, launch.blocks),
                sum->instructions + launch.instructions,
                sum->active_lanes + launch.active_lanes,
                sum->double_instructions + launch.double_instructions,
                sum->shared_accesses + launch.shared_accesses,
                sum->global_bytes + launch.global_bytes,
                std::max(sum->sectors_per_load, launch.sectors_per_load)};
      }
    }
    const auto millions = [](std::uint64_t count) { return 1e-6 * static_cast<double>(count); };
    fmt::print("{:8}{:8}{:10.2f}{:10.2f}{:10.2f}{:7}{:8.1f}{:9.1f}  {}\n", launches.size(), own.blocks,
               millions(own.instructions), millions(own.double_instructions), millions(own.shared_accesses),
               own.active_lanes / own.instructions, millions(own.global_bytes), own.sectors_per_load, name);
  }
  fmt::print(
      "launches {}, waits {}, instructions {}, double {}, shared {}, global bytes {}, FFT bytes {}, bytes up "
      "{}, down {}, most on one device {}\n",
      usage.launches[0] + usage.launches[1], usage.waits, all.instructions, all.double_instructions,
      all.shared_accesses, all.global_bytes, usage.fft_bytes, usage.bytes_up, usage.bytes_down,
      usage.peak_device_bytes);
}

bool is_one_of(const ptx::LaunchTrace& launch, std::initializer_list<const char*> names) {
  return std::ranges::any_of(names,
                             [&](const char* name) { return launch.kernel.find(name) != std::string::npos; });
}

TEST_F(PretendDevice, KeepsToItsBudgetsOnADenseSegment) {
  simulate({"--segments", "2", "--points", "8388608", "--first-mz", "600", "--field", "12"});
  const auto processor_of = unchecked_team(nullptr, {0});
  const auto processor = processor_of->make_processor();
  for (const int number : {1, 2}) {
    pretend::restart_counts();
    Warnings warnings;
    const TransientFile file = open_transient({{segment(number)}, Format::kBrukerFolder}, {}, warnings);
    const BandPlan band =
        plan_band_transform(file.acquisition, file.acquisition.isolation.value().widened(4.5), {});
    const OpenScans scans = open_scans({file.scans}, band.points);
    ASSERT_GT(transient_to_peaks(*processor, *scans.source, file.acquisition, band, {}).peaks.size(), 3000U);
  }
  const pretend::Usage usage = pretend::usage();
  print_usage(usage);
  EXPECT_LE(usage.launches[0], 30);
  EXPECT_LE(usage.waits, 6);
  EXPECT_EQ(usage.allocations, 0);
  std::uint64_t filter_bytes = 0;
  int passes = 0;
  for (const ptx::LaunchTrace& launch : usage.kernels) {
    if (is_one_of(launch, {"filter_integers"})) filter_bytes += launch.global_bytes;
    // These gather a few values for each peak or group. All others pass over a signal or a spectrum.
    if (is_one_of(launch,
                  {"MeasureApex", "DiscountSideLobes", "GatherBins", "SampleSpectrum", "FitLineGroup"}))
      continue;
    EXPECT_LE(launch.sectors_per_load, 6) << launch.kernel;
    ++passes;
  }
  EXPECT_GE(passes, 12);
  EXPECT_THAT(filter_bytes, testing::AllOf(testing::Gt(4U << 23), testing::Le(3 * (4U << 23))));
}

// What further scans cost, once the run has been learned.
TEST_F(PretendDevice, KeepsToItsBudgetsForEachScan) {
  constexpr int kPoints = 1 << 16;
  constexpr int kMoreScans = 64;
  std::vector<pretend::Usage> usage;
  for (const int scans : {32, 32 + kMoreScans}) {
    fs::remove_all(data());
    simulate({"--segments", "1", "--points", std::to_string(kPoints), "--first-mz", "150", "--window", "20",
              "--bands", "1", "--scans", std::to_string(scans), "--image-width", "8"});
    pretend::restart_counts();
    Progress silent;
    StageClock clock{silent};
    with_threads(1, [&] {
      pick_sample({.inputs = {data()}, .read = {.per_scan = true}}, {}, *unchecked_team(nullptr, {0}), clock);
    });
    usage.push_back(pretend::usage());
  }
  print_usage(usage[0]);
  print_usage(usage[1]);
  EXPECT_THAT(usage[1].launches[0] - usage[0].launches[0],
              testing::AllOf(testing::Gt(0), testing::Le(2 * kMoreScans)));
  EXPECT_LE(10 * (usage[1].waits - usage[0].waits), kMoreScans);
  EXPECT_LE(static_cast<double>(usage[1].bytes_up - usage[0].bytes_up), 1.05 * 4 * kPoints * kMoreScans);
}

// Any data set, such as one too large for the suite.
TEST_F(PretendDevice, AgreesWithTheCpuOnTheUsersData) {
  const char* input = std::getenv("ICRX_PARITY_INPUT");
  if (input == nullptr) GTEST_SKIP() << "ICRX_PARITY_INPUT is not set";
  test::expect_parity_with_cpu(*unchecked_team(nullptr), input,
                               std::getenv("ICRX_PARITY_PER_SCAN") != nullptr);
  print_usage(pretend::usage());
}

TEST_F(PretendDevice, CountsTheHostsOwnTimeOnTheUsersData) {
  const char* input = std::getenv("ICRX_PARITY_INPUT");
  if (input == nullptr) GTEST_SKIP() << "ICRX_PARITY_INPUT is not set";
  const std::clock_t start = std::clock();
  with_threads(1, [&] {
    EXPECT_GT(
        test::analyse(*unchecked_team(nullptr, {0}), input, std::getenv("ICRX_PARITY_PER_SCAN") != nullptr)
            .figures.assigned,
        0U);
  });
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  print_usage(pretend::usage());
  fmt::print("the host's own CPU time, without writing: {:.2f} s\n",
             seconds - pretend::usage().emulation_cpu_seconds);
}

}  // namespace
}  // namespace icrx
