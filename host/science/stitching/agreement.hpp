#pragma once

// Whether spectra that are to be stitched or co-added are of one sample.

#include <optional>
#include <span>
#include <string>

#include "host/base/peak.hpp"

namespace icrx {

// For two neighbouring segments: why they cannot be windows on one sample. Absent if they can.
std::optional<std::string> why_not_windows(const SegmentPeaks& lower, const SegmentPeaks& upper);

// The same for one that lies within the other, and may be far more sensitive.
std::optional<std::string> why_not_nested(const SegmentPeaks& first, const SegmentPeaks& second);

std::string lie_within(const MzRange& first, const MzRange& second);

// The same once they are cut, where the neighbour's peaks replace those of the segment.
std::optional<std::string> why_not_replaced(const SegmentPeaks& segment, const SegmentPeaks& neighbour,
                                            const MzRange& replaced);

struct Disagreement {
  std::string reason;
  bool is_conclusive = false;
};

// For two acquisitions of one window. Absent if they look like repeats of one sample.
std::optional<Disagreement> disagreement_of_repeats(std::span<const Peak> first,
                                                    std::span<const Peak> second);

}  // namespace icrx
