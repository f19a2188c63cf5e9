#pragma once

#include <span>
#include <vector>

#include "host/base/peak.hpp"

namespace icrx {

// One m/z, followed from scan to scan.
struct Track {
  struct Point {
    std::uint32_t scan;
    float intensity;
    float sn;
    float offset_ppm;  // from `origin_mz`
  };

  Peak tallest;
  double origin_mz = 0;
  std::vector<Point> points;
  double mz = 0;  // the weighted mean
  double weight = 0;

  Track(const Peak& first, std::uint32_t scan) : origin_mz(first.mz) { add(first, scan); }
  void add(const Peak& peak, std::uint32_t scan);
  [[nodiscard]] double sigma_ppm() const;
};

// How much better than by chance the peaks of a track must be. Each adds the square of its S/N, less its
// cost.
struct TrackRules {
  std::size_t most_missed_scans = 0;  // in a row
  double least_sn = 0;
  double cost_per_peak = 0;
  double least_evidence = 0;
  std::size_t scans = SIZE_MAX;  // of the run, where they are known

  static TrackRules for_transients();
  static TrackRules for_image(std::size_t pixels);
  static TrackRules for_lists();
};

// Joins the peaks of one scan after another. It keeps only the tracks that are open or clearly no noise.
class Tracker {
 public:
  explicit Tracker(const TrackRules& rules) : rules_(rules) {}

  // `peaks` are sorted by m/z. Returns the scan's shift in ppm at kShiftReferenceMz, from the first scan's.
  double add_scan(std::vector<Peak> peaks);
  // A scan in which nothing was recorded ends no track.
  void skip_scan() { live_ranks_.push_back(live_ranks_.empty() ? 0 : live_ranks_.back()); }
  // By rising m/z. Call it once.
  std::vector<Track> finish();

  [[nodiscard]] bool are_apart(std::uint32_t earlier_scan, std::size_t later_scan) const {
    return live_ranks_[later_scan] - live_ranks_[earlier_scan] - 1 > rules_.most_missed_scans &&
           live_ranks_[later_scan] != live_ranks_[earlier_scan];
  }
  [[nodiscard]] std::size_t peaks_left_out() const { return peaks_left_out_; }

 private:
  // What a pass over all open tracks needs of each.
  struct Head {
    double mz;
    double fwhm_da;
    std::uint32_t track;
    std::uint32_t last_scan;
  };

  void follow_shift(const std::vector<Peak>& peaks);
  std::uint32_t open_track(const Peak& first, std::uint32_t scan);
  [[nodiscard]] Head head_of(std::uint32_t place) const;
  void close(std::uint32_t place);

  TrackRules rules_;
  std::vector<Head> open_;  // by rising m/z
  std::vector<Track> tracks_;
  std::vector<std::uint32_t> free_places_;  // among them
  std::vector<Track> closed_;
  std::vector<std::size_t> live_ranks_;  // for each scan, how many up to it were not skipped
  double shift_ppm_ = 0;
  std::size_t peaks_left_out_ = 0;
};

double without_shift(double mz, double shift_ppm);

}  // namespace icrx
