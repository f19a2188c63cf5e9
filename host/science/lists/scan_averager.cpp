#include "host/science/lists/scan_averager.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/numerics/statistics.hpp"
#include "host/base/text.hpp"
#include "host/science/lists/centroiding.hpp"
#include "host/science/lists/profile_axis.hpp"

namespace icrx {
namespace {

using ListedSpectrum = ScanAverager::Spectrum;

constexpr double kKeepingCounts = -1;

// A row of intensity 0 is no peak, unless the list has no intensities at all.
void drop_absent(std::vector<Peak>& peaks) {
  if (std::ranges::any_of(peaks, [](const Peak& peak) { return peak.intensity > 0; }))
    std::erase_if(peaks, [](const Peak& peak) { return peak.intensity <= 0; });
}

ListedScan points_in_mz_order(const ListedScan& scan) {
  const std::vector<std::size_t> order = order_by(scan.mz, std::identity{});
  return {values_of(order, [&](std::size_t i) { return scan.mz[i]; }),
          values_of(order, [&](std::size_t i) { return scan.intensity[i]; })};
}

// Several times what the tallest peaks move from one scan to the next.
double repeat_tolerance_ppm(const std::vector<ListedSpectrum>& scans) {
  std::vector<double> moves_ppm;
  for (std::size_t s = 1; s < scans.size(); ++s) {
    const std::vector<Peak>& before = scans[s - 1].peaks;
    for (const Peak& peak :
         greatest(scans[s].peaks, before.empty() ? 0 : 20, [](const Peak& p) { return p.intensity; })) {
      moves_ppm.push_back(std::abs(ppm_above(before[nearest_peak(before, peak.mz)].mz, peak.mz)));
    }
  }
  return std::clamp(10 * median(moves_ppm), 2.0, 20.0);
}

// From the tallest down, each peak gathers the peaks of other scans around it. Absence counts as zero. With
// kKeepingCounts, all peaks stay, and each has the count of its scans in `samples`.
std::vector<Peak> average_scans(const std::vector<ListedSpectrum>& scans, double min_scan_share,
                                std::size_t& rare) {
  std::vector<Peak> all;
  double count = 0;
  for (std::size_t s = 0; s < scans.size(); ++s) {
    count += scans[s].scans;
    for (const Peak& peak : scans[s].peaks) all.emplace_back(peak).segment = static_cast<std::int32_t>(s);
  }
  sort_by_mz(all);
  const double tolerance = ppm_to_da(repeat_tolerance_ppm(scans), 1);
  std::vector<bool> taken(all.size());
  std::vector<std::size_t> last_seed(scans.size(), all.size());
  std::vector<Peak> averaged;
  for (const std::size_t seed : order_by(all, [](const Peak& peak) { return -peak.intensity; })) {
    if (taken[seed]) continue;
    Peak mean{.resolving_power = all[seed].resolving_power};
    double weight = 0;
    double found = 0;
    const auto gather = [&](std::size_t i) {
      if (i >= all.size() || std::abs(all[i].mz / all[seed].mz - 1) > tolerance) return false;
      if (taken[i] || std::exchange(last_seed[static_cast<std::size_t>(all[i].segment)], seed) == seed)
        return true;
      taken[i] = true;
      const double summed = scans[static_cast<std::size_t>(all[i].segment)].scans;
      const double own_weight = summed * all[i].intensity + 1e-30;
      mean.mz += (all[i].mz - mean.mz) * own_weight / (weight += own_weight);
      mean.intensity += summed * all[i].intensity / count;
      mean.sn += all[i].sn / static_cast<float>(std::sqrt(count / summed));
      found += scans[static_cast<std::size_t>(all[i].segment)].is_mean ? all[i].samples : summed;
      return true;
    };
    for (std::size_t step = 0;
         static_cast<int>(gather(seed + step)) + static_cast<int>(gather(seed - step - 1)) > 0;)
      ++step;
    if (found >= min_scan_share * count) {
      if (min_scan_share == kKeepingCounts) mean.samples = static_cast<std::uint16_t>(found);
      averaged.push_back(mean);
    } else {
      ++rare;
    }
  }
  sort_by_mz(averaged);
  return averaged;
}

// Whether two scans from different parts of the run each lack many of the other's tallest peaks.
bool differ_in_composition(const std::vector<ListedSpectrum>& scans) {
  constexpr std::size_t kMostCompared = 8;
  constexpr std::size_t kTallPeaks = 40;
  constexpr double kReachPpm = 5;
  constexpr double kLowerFactor = 4;
  const auto lacks_peaks_of = [&](const std::vector<Peak>& own, const std::vector<Peak>& other) {
    if (std::min(own.size(), other.size()) < kTallPeaks) return false;
    const std::vector<Peak> tall =
        greatest(other, kTallPeaks, [](const Peak& peak) { return peak.intensity; });
    return 2 * std::count_if(tall.begin(), tall.end(),
                             [&](const Peak& peak) {
                               const Peak& nearest = own[nearest_peak(own, peak.mz)];
                               return std::abs(ppm_above(nearest.mz, peak.mz)) >
                                          std::max(kReachPpm,
                                                   peak.resolving_power > 0 ? peak.fwhm_ppm() : 0) ||
                                      kLowerFactor * nearest.intensity < peak.intensity;
                             }) >
           std::ssize(tall);
  };
  const std::size_t stride = scans.size() / kMostCompared + 1;
  for (std::size_t a = stride / 2; a < scans.size(); a += stride) {
    for (std::size_t b = a + stride; b < scans.size(); b += stride) {
      if (lacks_peaks_of(scans[a].peaks, scans[b].peaks) && lacks_peaks_of(scans[b].peaks, scans[a].peaks))
        return true;
    }
  }
  return false;
}

const char* tag_warning(std::optional<bool> tagged_as_profile) {
  if (!tagged_as_profile)
    return "its rows are evenly spaced points of a profile, so peaks were picked from them";
  if (*tagged_as_profile)
    return "its scans are marked as profiles but hold centroids, and were read as centroids";
  return "its scans are marked as centroids but hold the evenly spaced points of a profile, so peaks were "
         "picked from them";
}

}  // namespace

std::vector<Peak> ScanAverager::peaks_of(ListedScan& scan) {
  std::vector<Peak> peaks(scan.mz.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    peaks[i] = {.mz = scan.mz[i],
                .intensity = scan.intensity[i],
                .sn = scan.sn.empty() ? 0 : scan.sn[i],
                .resolving_power = scan.resolving_power.empty() ? 0 : scan.resolving_power[i],
                .flags = scan.flags.empty() ? std::uint16_t{0} : scan.flags[i]};
    if (scan.features.empty()) continue;
    peaks[i].feature = static_cast<std::int32_t>(features_.size());
    features_.push_back(std::move(scan.features[i]));
  }
  drop_absent(peaks);
  sort_by_mz(peaks);
  // Some programs list a peak once for each of its candidate formulas.
  const auto are_one = [](const Peak& a, const Peak& b) {
    return a.mz == b.mz && a.intensity == b.intensity && a.feature == b.feature;
  };
  peaks.erase(std::unique(peaks.begin(), peaks.end(), are_one), peaks.end());
  return peaks;
}

// So that a long infusion is never held whole. Without a recorded window, the scans may yet show several.
void ScanAverager::fold_recent_scans(Window& window) {
  constexpr std::size_t kMostHeldPeaks = 400'000;
  constexpr std::size_t kLeastScans = 16;
  window.recent_peaks += window.spectra.back().peaks.size();
  const std::size_t recent = window.spectra.size() - window.means;
  if (!window.range || recent < kLeastScans || (window.recent_peaks < kMostHeldPeaks && recent < UINT16_MAX))
    return;
  const auto first = window.spectra.begin() + static_cast<std::ptrdiff_t>(window.means);
  const std::vector<Spectrum> scans{std::make_move_iterator(first),
                                    std::make_move_iterator(window.spectra.end())};
  window.spectra.resize(window.means++);
  std::size_t none = 0;
  window.spectra.push_back(
      {average_scans(scans, kKeepingCounts, none), scans.front().extent, static_cast<double>(recent), true});
  window.recent_peaks = 0;
}

ScanAverager::Window& ScanAverager::window_of(const ListedScan& scan) {
  constexpr double kSameWindowDa = 0.5;
  for (Window& known : windows_) {
    if (known.polarity != scan.polarity || known.range.has_value() != scan.window.has_value()) continue;
    if (!scan.window ||
        std::abs(known.range->low - scan.window->low) + std::abs(known.range->high - scan.window->high) <
            kSameWindowDa)
      return known;
  }
  windows_.push_back({scan.window, scan.polarity});
  return windows_.back();
}

// A scan with too few points to tell is taken to be like the others.
bool ScanAverager::is_profile(const ListedScan& scan) {
  if (!scan.features.empty()) return false;
  const bool matches_peaks = scan.is_profile == false || !scan.sn.empty() || !scan.resolving_power.empty();
  const auto verdict_on = [&](const ListedScan& points) {
    return shows_profile(points.mz, points.intensity, matches_peaks);
  };
  const std::optional<bool> shown = std::is_sorted(scan.mz.begin(), scan.mz.end())
                                        ? verdict_on(scan)
                                        : verdict_on(points_in_mz_order(scan));
  if (shown) is_profile_by_tag_[scan.is_profile] = *shown;
  const auto known = is_profile_by_tag_.find(scan.is_profile);
  return known != is_profile_by_tag_.end() ? known->second : scan.is_profile.value_or(false);
}

void ScanAverager::add(ListedScan scan) {
  Window& window = window_of(scan);
  const ScanExtent extent = extent_of(scan.mz);
  const bool is_points = is_profile(scan);
  if (is_points != scan.is_profile.value_or(false) && extent.points > 0)
    surprising_tags_.insert(scan.is_profile);
  if (!is_points) {
    window.spectra.push_back({peaks_of(scan), extent});
    return fold_recent_scans(window);
  }

  if (!std::is_sorted(scan.mz.begin(), scan.mz.end())) scan = points_in_mz_order(scan);
  if (window.profiles == 0) {
    window.profile_sum = std::move(scan);
    window.profiles = 1;
  } else if (scan.mz == window.profile_sum.mz) {
    for (std::size_t i = 0; i < scan.mz.size(); ++i) window.profile_sum.intensity[i] += scan.intensity[i];
    ++window.profiles;
  } else {
    window.spectra.push_back({centroid_profile(scan.mz, scan.intensity), extent});
    fold_recent_scans(window);
  }
}

void ScanAverager::keep_one_polarity(Warnings& warnings) {
  const auto has = [&](Polarity polarity) {
    return std::any_of(windows_.begin(), windows_.end(),
                       [&](const Window& w) { return w.polarity == polarity; });
  };
  if (!has(Polarity::kPositive) || !has(Polarity::kNegative)) return;
  if (!wanted_)
    throw InputError(file_, "mixed polarity: it has both positive and negative scans",
                     "choose one with --polarity");
  std::size_t left_out = 0;
  for (const Window& window : windows_) {
    if (window.polarity == wanted_) continue;
    left_out += static_cast<std::size_t>(window.profiles);
    for (const Spectrum& own : window.spectra) left_out += static_cast<std::size_t>(own.scans);
  }
  std::erase_if(windows_, [&](const Window& window) { return window.polarity != wanted_; });
  warnings.push_back(
      {WarningCode::kOtherPolarityLeftOut,
       fmt::format("{}: left out {} not marked {}", file_, counted(left_out, "scan"), name_of(*wanted_))});
}

void ScanAverager::split_by_extent() {
  if (windows_.size() != 1 || windows_.front().range) return;
  std::vector<ScanExtent> extents;
  for (const Spectrum& spectrum : windows_.front().spectra) extents.push_back(spectrum.extent);
  const std::vector<FoundWindow> found = find_scan_windows(extents);
  if (found.empty()) return;
  Window whole = std::move(windows_.front());
  windows_.clear();
  for (const FoundWindow& window : found) {
    windows_.push_back({window.range, whole.polarity});
    for (const std::size_t scan : window.scans)
      windows_.back().spectra.push_back(std::move(whole.spectra[scan]));
  }
}

void ScanAverager::pick_summed_profiles(Warnings& warnings) {
  for (Window& window : windows_) {
    if (window.profiles == 0) continue;
    ListedScan& mean = window.profile_sum;
    for (double& height : mean.intensity) height /= window.profiles;
    window.spectra.push_back({centroid_profile(mean.mz, mean.intensity), extent_of(mean.mz),
                              static_cast<double>(window.profiles)});
  }
  for (const std::optional<bool> tag : surprising_tags_)
    warnings.push_back({WarningCode::kMislabelledSpectrum, fmt::format("{}: {}", file_, tag_warning(tag))});
}

std::vector<Peak> ScanAverager::only_spectrum(Warnings& warnings) {
  pick_summed_profiles(warnings);
  return std::move(windows_.at(0).spectra.at(0).peaks);
}

std::vector<SegmentPeaks> ScanAverager::finish(double min_scan_share, Warnings& warnings) {
  keep_one_polarity(warnings);
  pick_summed_profiles(warnings);
  split_by_extent();
  if (std::any_of(windows_.begin(), windows_.end(),
                  [](const Window& window) { return differ_in_composition(window.spectra); }))
    warnings.push_back({WarningCode::kScansDiffer,
                        file_ +
                            ": its scans hold different ions, as in a chromatogram, and averaging them loses "
                            "many; use --per-scan"});
  std::vector<SegmentPeaks> segments;
  std::size_t rare = 0;
  for (Window& window : windows_) {
    const std::string name =
        windows_.size() > 1 && window.range
            ? fmt::format("{} (m/z {:g} to {:g})", file_, window.range->low, window.range->high)
            : file_;
    segments.push_back({name, kLawOfLists, window.range, 1,
                        window.spectra.size() == 1 && window.means == 0
                            ? std::move(window.spectra.front().peaks)
                            : average_scans(window.spectra, min_scan_share, rare)});
    drop_absent(segments.back().peaks);
  }
  std::erase_if(segments, [](const SegmentPeaks& segment) { return segment.peaks.empty(); });
  if (segments.empty()) throw InputError(file_, "holds no peaks", "check that the export is complete");
  if (rare > 0) {
    warnings.push_back(
        {WarningCode::kRarePeaksLeftOut,
         fmt::format("{}: {} in fewer than {:g}% of their window's scans are left out; see --min-scan-share",
                     file_, counted(rare, "peak"), 100 * min_scan_share)});
  }
  return segments;
}

}  // namespace icrx
