#include "host/science/signal/conditioning.hpp"

#include <algorithm>
#include <set>

#include "host/base/numerics/statistics.hpp"
#include "host/science/signal/drift.hpp"
#include "host/science/signal/scan_sum.hpp"

namespace icrx {

void LiveScans::read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const {
  const auto live = static_cast<std::size_t>(
      std::clamp<std::ptrdiff_t>(live_points_ - first_sample, 0, std::ssize(samples)));
  if (live > 0) scans_.read(scan, first_sample + dead_samples_, samples.first(live));
  std::fill(samples.begin() + static_cast<std::ptrdiff_t>(live), samples.end(), 0);
}

Index count_dead_samples(const SampleSource& source, Index points) {
  constexpr Index kMostDead = 512;
  constexpr std::size_t kLeastSilent = 8;
  // Noise alone never stays this far below the signal's level for so long.
  constexpr double kSilentShare = 0.002;
  // A symmetric filter's step response passes a half at its delay. Its ringing before that stays under a
  // tenth of the first swings.
  constexpr double kOnsetShare = 0.15;
  constexpr std::ptrdiff_t kFirstSwings = 8;
  if (points < 4 * kMostDead) return 0;
  std::vector<std::int32_t> start(2 * kMostDead);
  source.read(0, 0, start);
  const std::vector<double> sizes =
      values_of(start, [](std::int32_t sample) { return std::abs(static_cast<double>(sample)); });
  const double level = median({sizes.begin() + kMostDead, sizes.end()});
  if (!(*std::max_element(sizes.begin(), sizes.begin() + kLeastSilent) < kSilentShare * level)) return 0;
  const auto first_live = std::find_if(sizes.begin(), sizes.end(), [](double size) { return size > 0; });
  for (auto size = sizes.begin(); size != sizes.begin() + kMostDead; ++size) {
    if (*size > kOnsetShare * std::max(level, *std::max_element(size, size + kFirstSwings)))
      // Without ringing, the first sample of the signal may just be a small one.
      return static_cast<Index>((size - first_live < kFirstSwings ? first_live : size) - sizes.begin());
  }
  return 0;
}

Index count_ringing_samples(const SampleSource& source, Index points) {
  constexpr std::size_t kBlock = 32;
  constexpr std::size_t kEarlyBlocks = 128;
  constexpr std::size_t kBlocks = 1024;
  // Ions beat, so the start must be louder than any later beat, by this factor in amplitude.
  constexpr double kLeastExcess = 1.3;
  constexpr double kEFoldings = 10;
  if (static_cast<std::size_t>(points) < 4 * kBlocks * kBlock) return 0;
  std::vector<std::int32_t> start(kBlocks * kBlock);
  source.read(0, 0, start);
  std::vector<double> powers(kBlocks);
  double mean = 0;
  for (const std::int32_t sample : start) mean += sample / static_cast<double>(start.size());
  for (std::size_t block = 0; block < kBlocks; ++block) {
    for (const std::int32_t sample : std::span{start}.subspan(block * kBlock, kBlock))
      powers[block] += square(sample - mean);
  }
  const std::span<const double> later = std::span{powers}.subspan(kEarlyBlocks);
  if (!(powers.front() > square(kLeastExcess) * std::ranges::max(later))) return 0;
  // An exponential's power sums to its first value times half its time constant.
  const double usual = median({later.begin(), later.end()});
  double sum = 0;
  for (std::size_t block = 0; block < kEarlyBlocks && powers[block] > 2 * usual; ++block)
    sum += powers[block] - usual;
  const double time_constant = 2 * kBlock * sum / (powers.front() - usual);
  return static_cast<Index>(std::min(kEFoldings * time_constant, static_cast<double>(kBlock * kEarlyBlocks)));
}

double measure_clipping(const SampleSource& scans, Index points) {
  constexpr Index kLookedAt = 1 << 16;  // the signal is strongest at the start
  constexpr std::ptrdiff_t kLeastAtLimit = 8;
  // An undamped sine, which dwells longest at its crests, has under 5 times as many samples at its highest
  // value as at each of the next twenty.
  constexpr std::ptrdiff_t kNextValues = 20;
  constexpr std::ptrdiff_t kLeastExcess = 8;
  std::vector<std::int32_t> samples(static_cast<std::size_t>(std::min(points, kLookedAt)));
  const auto piled_up = [&](auto is_beyond) {
    // By value, which vectorises.
    std::int32_t limit = samples.front();
    for (const std::int32_t sample : samples) limit = is_beyond(sample, limit) ? sample : limit;
    std::int32_t at_limit = 0;
    for (const std::int32_t sample : samples) at_limit += sample == limit ? 1 : 0;
    if (at_limit < kLeastAtLimit) return 0;
    std::sort(samples.begin(), samples.end(), is_beyond);
    auto end = samples.begin() + at_limit;
    for (std::ptrdiff_t n = 0; n < kNextValues && end != samples.end(); ++n)
      end = std::upper_bound(end, samples.end(), *end, is_beyond);
    const std::ptrdiff_t next = end - samples.begin() - at_limit;
    return end != samples.end() && at_limit * kNextValues > kLeastExcess * next ? at_limit : 0;
  };
  double most = 0;
  for (const std::size_t scan : std::set{std::size_t{0}, scans.scan_count() / 2, scans.scan_count() - 1}) {
    scans.read(scan, 0, samples);
    most = std::max(most, static_cast<double>(piled_up(std::greater{}) + piled_up(std::less{})));
  }
  return most / static_cast<double>(samples.size());
}

ConditionedTransient::ConditionedTransient(TransientProcessor& processor, const SampleSource& source,
                                           const BandPlan& band, const SignalSettings& settings,
                                           CellReport& report)
    : sum_(source, band.points,
           settings.removes_dead_time()
               ? std::max(count_dead_samples(source, band.points), count_ringing_samples(source, band.points))
               : 0),
      scans_(source.single_scans(), band.points, sum_.dead_samples()) {
  report.dead_samples = sum_.dead_samples();
  report.clipped_share = measure_clipping(source.single_scans(), band.points);
  ScanSum sum = sum_scans(processor, sum_, scans_, band, settings.align);
  report.scans = std::move(sum.scans);
  plain_reference_peaks_ = std::move(sum.plain_reference_peaks);
  reference_peaks_ = std::move(sum.reference_peaks);
  drifts_ = settings.mode == SpectrumMode::kAbsorption && shows_drift(processor, band, reference_peaks_);
  if (drifts_ && settings.removes_drift())
    report.drift_turns = remove_drift(processor, band, reference_peaks_);
}

}  // namespace icrx
