#include "host/science/chemistry/peak_index.hpp"

#include <algorithm>
#include <atomic>

#include "host/base/numerics/statistics.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Peak picking starts to miss ions below about this S/N.
constexpr float kUsualDetectionSn = 4.5F;

// The S/N at which the list was cut off.
float cut_off_sn(std::span<const Peak> peaks) {
  constexpr std::size_t kFewPeaks = 30;
  constexpr std::size_t kSample = 2000;
  constexpr double kHighestInShortList = 10;
  std::vector<double> sns;
  for (std::size_t i = 0; i < peaks.size(); i += peaks.size() / kSample + 1) sns.push_back(peaks[i].sn);
  const double faintest = select_quantile(sns, 0.02);
  return static_cast<float>(peaks.size() < kFewPeaks ? std::min(faintest, kHighestInShortList) : faintest);
}

}  // namespace

PeakIndex::PeakIndex(std::span<const Peak> peaks, std::span<const float> sigmas_ppm)
    : mz_(peaks.size() + 2 * PeakTable::kLanes),
      intensity_(mz_.size()),
      noise_(mz_.size()),
      variance_ppm2_(mz_.size()),
      shapes_(peaks.size()),
      bin_starts_(2 * peaks.size() + 1) {
  constexpr float kLiftSigmas = 2.3F;  // once in a hundred times
  constexpr std::size_t kPadding = PeakTable::kLanes;
  constexpr std::size_t kPeaksPerTask = 8192;
  const double bins_per_da =
      static_cast<double>(bin_starts_.size() - 1) / (peaks.back().mz - peaks.front().mz + 1);
  const auto bin_after = [&](const Peak& peak) {
    return static_cast<std::ptrdiff_t>((peak.mz - peaks.front().mz) * bins_per_da) + 1;
  };
  std::atomic<bool> elute_apart = false;
  for_each_step_in_parallel(peaks.size(), kPeaksPerTask, [&](std::size_t first) {
    auto bin = bin_starts_.begin() + (first == 0 ? 0 : bin_after(peaks[first - 1]));
    for (std::size_t i = first; i < std::min(first + kPeaksPerTask, peaks.size()); ++i) {
      const Peak& peak = peaks[i];
      shapes_[i] = {peak.sn, square(sigmas_ppm.empty() ? peak.sigma_ppm : sigmas_ppm[i]),
                    static_cast<float>(peak.fwhm_ppm()), peak.blend_ppm};
      mz_[i + kPadding] = peak.mz;
      intensity_[i + kPadding] = static_cast<float>(peak.intensity);
      noise_[i + kPadding] = static_cast<float>(peak.intensity / peak.sn);
      variance_ppm2_[i + kPadding] = peak.is_ion() ? shapes_[i].variance_ppm2 : -INFINITY;
      if (peak.elution != Peak{}.elution) elute_apart.store(true, std::memory_order_relaxed);
      for (const auto end = bin_starts_.begin() + bin_after(peak); bin < end; ++bin)
        *bin = static_cast<std::uint32_t>(i + kPadding);
    }
  });
  bin_starts_.resize(static_cast<std::size_t>(bin_after(peaks.back())));
  std::fill_n(mz_.begin(), kPadding, -INFINITY);
  std::fill_n(mz_.rbegin(), kPadding, INFINITY);
  if (elute_apart) {
    elution_.resize(mz_.size());
    for (std::size_t i = 0; i < peaks.size(); ++i) elution_[i + kPadding] = peaks[i].elution;
  }
  const float cut_off = cut_off_sn(peaks);
  table_ = {mz_,
            intensity_,
            noise_,
            variance_ppm2_,
            elution_,
            shapes_,
            bin_starts_,
            peaks.front().mz,
            peaks.back().mz,
            bins_per_da,
            std::max(cut_off, kUsualDetectionSn),
            std::clamp(cut_off - kLiftSigmas, 1.0F, std::max(cut_off / 2, 1.0F))};
}

Observation PeakIndex::look(std::size_t from, double difference_da, float sigmas) const {
  return table_.look(from, difference_da, sigmas);
}

bool PeakIndex::has_neighbour(std::size_t peak, double step_da) const {
  constexpr float kLeastShare = 0.1F;  // Members of a series are of like height.
  const float least = kLeastShare * table_.intensity(peak);
  return look(peak, step_da).intensity > least || look(peak, -step_da).intensity > least;
}

// By a threshold, since order_by() would sort the chosen ones by S/N only for them to be sorted back.
std::vector<std::size_t> tallest_positions(std::span<const Peak> peaks, std::size_t count) {
  if (count >= peaks.size())
    return positions_where(peaks.size(), [&](std::size_t i) { return peaks[i].is_ion(); });
  if (count == 0) return {};
  // Two passes follow, and this is a sixteenth of the peaks' size.
  std::vector<float> ion_sns(peaks.size());
  constexpr std::size_t kPeaksPerTask = 16384;
  for_each_step_in_parallel(peaks.size(), kPeaksPerTask, [&](std::size_t first) {
    for (std::size_t i = first; i < std::min(first + kPeaksPerTask, peaks.size()); ++i)
      ion_sns[i] = peaks[i].is_ion() ? peaks[i].sn : NAN;
  });
  // The threshold is found among a shortlist, which is cut back whenever it has grown.
  constexpr std::size_t kShortlistFactor = 4;
  std::vector<double> sns;
  double least_sn = -HUGE_VAL;
  const auto cut_back = [&] {
    if (sns.size() <= count) return;
    least_sn =
        select_quantile(sns, static_cast<double>(sns.size() - count) / static_cast<double>(sns.size() - 1));
    sns.erase(sns.begin(), sns.end() - static_cast<std::ptrdiff_t>(count));
  };
  for (const float sn : ion_sns) {
    if (!(sn > least_sn)) continue;
    sns.push_back(sn);
    if (sns.size() == kShortlistFactor * count) cut_back();
  }
  cut_back();
  auto ties = std::count(sns.begin(), sns.end(), least_sn);
  std::vector<std::size_t> tallest;
  tallest.reserve(count);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (ion_sns[i] >= least_sn && (ion_sns[i] > least_sn || ties-- > 0)) tallest.push_back(i);
  }
  return tallest;
}

std::vector<Peak> tallest_in_order(std::span<const Peak> peaks, std::size_t count) {
  std::vector<Peak> tallest;
  for (const std::size_t i : tallest_positions(peaks, count)) tallest.push_back(peaks[i]);
  return tallest;
}

}  // namespace icrx
