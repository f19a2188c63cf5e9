#include "host/science/signal/scan_sum.hpp"

#include <gtest/gtest.h>

#include <mutex>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/drivers/diagnostics/known_signal.hpp"
#include "host/science/signal/band_plan.hpp"

namespace icrx {
namespace {

// Counts the samples that are read, and how often a scan is not the one after the last.
class WatchedScans final : public SampleSource {
 public:
  MemorySource memory;
  mutable double samples_read = 0;
  mutable std::size_t jumps = 0;

  [[nodiscard]] std::size_t scan_count() const override { return memory.scan_count(); }
  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override {
    memory.read(scan, first_sample, samples);
    const std::scoped_lock lock{mutex_};
    samples_read += static_cast<double>(samples.size());
    jumps += scan != last_ && scan != last_ + 1 ? 1 : 0;
    last_ = scan;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::size_t last_ = 0;
};

TEST(ScanSum, ReadsASeriesAboutOnceAndInOrder) {
  constexpr std::size_t kScans = 36;
  for (const double shift_bins : {0.0, 0.8}) {
    KnownSignal steady{.points = 1 << 16};
    steady.add_ions(60, 1.5e5, 3e5);
    WatchedScans scans;
    for (std::size_t s = 0; s < kScans; ++s) {
      KnownSignal own = steady;
      own.seed += s;
      for (KnownLine& line : own.lines)
        line.hz += shift_bins * own.bin_hz() * std::sin(static_cast<double>(s));
      scans.memory.scans.push_back(own.record().scans.front());
    }
    const Acquisition acquisition = steady.acquisition();
    const ProcessedTransient processed =
        transient_to_peaks(*make_cpu_backend()->make_processor(), scans, steady.with_sweep(),
                           plan_full_transform(acquisition, acquisition.detected), {}, nullptr);
    EXPECT_LT(scans.samples_read, 1.3 * kScans * steady.points) << shift_bins;
    EXPECT_LT(scans.jumps, kScans / 2) << shift_bins;
    // The sum is as sharp as one scan, and six times as far above its noise.
    const Peak one = nearest_in_hz(steady.process().peaks, steady.lines[0].hz);
    const Peak& summed = nearest_in_hz(processed.peaks, steady.lines[0].hz);
    EXPECT_NEAR(summed.sn / one.sn, 6, 1.2) << shift_bins;
  }
}

}  // namespace
}  // namespace icrx
