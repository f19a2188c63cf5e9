#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "host/base/errors.hpp"
#include "host/base/peak.hpp"
#include "host/science/lists/listed_scan.hpp"
#include "host/science/lists/scan_windows.hpp"

namespace icrx {

// Collects the scans of one file, and averages those of each window into one list of peaks.
class ScanAverager {
 public:
  // With `wanted`, a file that has both polarities gives the scans of that one. Features are added to
  // `features`.
  ScanAverager(std::string file, std::optional<Polarity> wanted, std::vector<MobilityFeature>& features)
      : file_(std::move(file)), wanted_(wanted), features_(features) {}

  void add(ListedScan scan);

  // One segment per window. S/N and resolving power are 0 where the file gave none. Throws InputError if
  // there is no peak, or if polarities are mixed. Call it once.
  std::vector<SegmentPeaks> finish(double min_scan_share, Warnings& warnings);
  // Instead of finish(), after one scan: its peaks, which may be none.
  std::vector<Peak> only_spectrum(Warnings& warnings);
  // After finish().
  [[nodiscard]] std::optional<Polarity> polarity() const { return windows_.front().polarity; }

  // The peaks of one scan, or of several profiles that were summed point by point.
  struct Spectrum {
    std::vector<Peak> peaks;
    ScanExtent extent;
    double scans = 1;
    bool is_mean = false;  // of the peaks of several scans
  };

 private:
  struct Window {
    std::optional<MzRange> range;
    std::optional<Polarity> polarity;
    std::vector<Spectrum> spectra;
    ListedScan profile_sum;  // of the profiles that share the first one's m/z values
    int profiles = 0;
    std::size_t means = 0;         // that come first among the spectra
    std::size_t recent_peaks = 0;  // of those after them
  };

  Window& window_of(const ListedScan& scan);
  bool is_profile(const ListedScan& scan);
  std::vector<Peak> peaks_of(ListedScan& scan);
  static void fold_recent_scans(Window& window);
  void keep_one_polarity(Warnings& warnings);
  void pick_summed_profiles(Warnings& warnings);
  void split_by_extent();

  std::string file_;
  std::optional<Polarity> wanted_;
  std::vector<MobilityFeature>& features_;
  std::vector<Window> windows_;
  std::map<std::optional<bool>, bool>
      is_profile_by_tag_;  // what the data last showed for scans with each tag
  std::set<std::optional<bool>> surprising_tags_;
};

}  // namespace icrx
