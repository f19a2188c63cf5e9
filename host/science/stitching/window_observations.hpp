#pragma once

#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "host/science/chemistry/elements.hpp"

namespace icrx {

// Kendrick masses keep each cluster of a hydrocarbon-like sample inside one bin.
inline long nominal_mass(double mz) {
  constexpr double kUsualKendrickDefect = 0.15;  // Centres the bin on a cluster.
  return std::lround(mz * 14 / kCH2Da + kUsualKendrickDefect);
}

// The logarithm of an intensity, or of a ratio of two, at one m/z.
struct LogLevel {
  double mz;
  double value;
  double sigma;
};

// For each nominal mass that two segments share, the ratio of the same peaks in the first to the second.
std::vector<LogLevel> overlap_ratios(std::span<const Peak> first, std::span<const Peak> second);

// The height of the tallest peaks in each well-filled 2 Da bin. Odd and even masses differ, hence two.
std::vector<LogLevel> intensity_outline(std::span<const Peak> peaks);

// Where a segment's signal is, judged from its peaks alone. Requires at least one peak.
MzRange apparent_window(std::span<const Peak> peaks);

inline MzRange window_of(const SegmentPeaks& segment) {
  return segment.isolation ? *segment.isolation : apparent_window(segment.peaks);
}

}  // namespace icrx
