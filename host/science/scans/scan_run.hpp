#pragma once

// What --per-scan finds in a chromatographic run or an image.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace icrx {

// The instrument's own raster coordinates.
struct Spot {
  int x = 0;
  int y = 0;
  int region = 0;
};

struct ScanLabel {
  std::size_t number = 0;  // in its file, from 1
  std::optional<double> minutes;
  std::optional<Spot> spot;
};

struct ScanRecord {
  ScanLabel label;
  bool is_blank = false;  // nothing was recorded, not even noise
  std::size_t peaks = 0;  // that belong to features, as does the intensity
  double total_intensity = 0;
  double shift_ppm = 0;  // of its m/z values at kShiftReferenceMz, from the median scan's
  std::optional<double> shift_hz;
};

// Space charge moves every frequency alike, so the shift in ppm is proportional to the m/z.
inline constexpr double kShiftReferenceMz = 400;

struct TracePoint {
  std::uint32_t scan;  // among the records
  float intensity;
  float offset_ppm;  // from the ion's m/z, once the scan's shift is removed
};

// One chromatographic peak of an ion, or all of its pixels.
struct Feature {
  std::size_t ion = 0;  // the features of one ion are consecutive, in order of time
  std::vector<TracePoint> trace;
  float height = 0;
  float sn = 0;
  std::size_t apex_scan = 0;  // among the records
  std::optional<double> apex_minutes;
  std::optional<double> width_minutes;  // at half height
  double area = 0;                      // over minutes or, without times and in an image, over scans

  // The parts of a run of so many scans in which it has half its height or more; see Peak::elution.
  [[nodiscard]] std::uint64_t elution(std::size_t scans) const {
    std::uint64_t parts = 0;
    for (const TracePoint& point : trace) {
      if (point.intensity >= height / 2) parts |= std::uint64_t{1} << (64 * std::size_t{point.scan} / scans);
    }
    return parts;
  }
};

struct ScanRun {
  std::string file;
  bool is_image = false;
  std::vector<ScanRecord> scans;
  std::vector<Feature> features;
  std::size_t peaks_left_out = 0;  // that could not be told from noise
  std::optional<std::pair<double, double>> pixel_um;

  [[nodiscard]] bool has_times() const { return !is_image && !scans.empty() && scans.front().label.minutes; }
  // On the axis of the chromatogram.
  [[nodiscard]] double time_of(std::size_t scan) const {
    return has_times() ? scans[scan].label.minutes.value() : static_cast<double>(scans[scan].label.number);
  }
};

}  // namespace icrx
