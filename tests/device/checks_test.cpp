// The stand-in and the interpreter catch what they match to.

#include <thread>
#include "kernels/cuda/runtime.hpp"
#include "tests/device/fixture.hpp"
#include "tests/device/planted_faults.hpp"

namespace icrx {
namespace {

using test::Planted;

// What the kernel wrote, and what was found wrong.
std::pair<std::vector<int>, std::vector<std::string>> run_planted(Planted fault) {
  pretend::reset({});
  std::vector<int> values(test::kPlantedValues);
  const std::size_t bytes = values.size() * sizeof(int);
  const gpu::Stream stream = gpu::make_stream();
  void* memory = nullptr;
  gpu::check(cudaMalloc(&memory, bytes), "allocating");
  test::launch_planted(stream.get(), fault, static_cast<int*>(memory));
  const cudaError_t status =
      cudaMemcpyAsync(values.data(), memory, bytes, cudaMemcpyDeviceToHost, stream.get());
  EXPECT_EQ(status == cudaSuccess, fault == Planted::kNothing);
  EXPECT_EQ(cudaGetLastError(), status);
  cudaFree(memory);  // which reports a planted fault again
  return {values, pretend::usage().violations};
}

TEST(Interpreter, RunsASoundKernel) {
  const auto [values, violations] = run_planted(Planted::kNothing);
  EXPECT_THAT(violations, testing::IsEmpty());
  for (std::size_t i = 0; i < values.size(); ++i) ASSERT_EQ(values[i], 63 - i % 64);
}

TEST(Interpreter, FindsEachPlantedFault) {
  // Without the block's barrier, the first warp runs ahead of the second's writes.
  for (const auto& [fault, pattern] :
       {std::pair{Planted::kMissingBlockBarrier, "ld.shared.*(race|never written)"},
        {Planted::kMissingWarpBarrier, "ld.shared.*race"},
        {Planted::kRaceBetweenBlocks, "block 1, st.global.*race"},
        {Planted::kOverrun, "st.global.*out of bounds"},
        {Planted::kSharedOverrun, "ld.shared.*out of bounds"},
        {Planted::kMisalignment, "misaligned"},
        {Planted::kUnwrittenRead, "ld.global.*never written"},
        {Planted::kUnwrittenSharedRead, "ld.shared.*never written"},
        {Planted::kSkippedBarrier, "same barrier"}}) {
    EXPECT_THAT(run_planted(fault).second, testing::ElementsAre(testing::ContainsRegex(pattern)));
  }
}

TEST(Interpreter, RefusesWhatItDoesNotKnow) {
  EXPECT_THROW(ptx::parse_kernels(".entry k() { .reg .f32 %f<2>; sin.approx.f32 %f0, %f1; }"), ptx::Fault);
  EXPECT_THROW(ptx::parse_kernels(".entry k() { .reg .f32 %f<2>; add.rz.f32 %f0, %f1, %f1; }"), ptx::Fault);
}

TEST(PretendRuntime, CatchesMistakesOfTheHost) {
  pretend::reset({});
  const gpu::Stream stream = gpu::make_stream();
  void* memory = nullptr;
  int on_host = 0;
  ASSERT_EQ(cudaMalloc(&memory, 2), cudaSuccess);
  EXPECT_NE(cudaMemcpyAsync(memory, &on_host, 4, cudaMemcpyHostToDevice, stream.get()), cudaSuccess);
  EXPECT_NE(cudaMemcpyAsync(memory, &on_host, 2, cudaMemcpyDeviceToHost, stream.get()), cudaSuccess);
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(*static_cast<volatile char*>(memory) = 1, "");
  EXPECT_NE(cudaGetLastError(), cudaSuccess);
  test::launch_planted(stream.get(), Planted::kNothing, &on_host);
  EXPECT_NE(cudaStreamSynchronize(stream.get()), cudaSuccess);
  EXPECT_NE(cudaGetLastError(), cudaSuccess);
  // As on a real device, the fault stays, and every thread sees it.
  std::jthread{[] { EXPECT_EQ(cudaGetLastError(), cudaErrorIllegalAddress); }}.join();
  EXPECT_EQ(cudaFree(memory), cudaErrorIllegalAddress);
  EXPECT_EQ(pretend::usage().violations.size(), 3U);
  EXPECT_EQ(pretend::usage().spinning_waits, 1);
}

}  // namespace
}  // namespace icrx
