#pragma once

#include <vector>

#include "host/science/result/result.hpp"

namespace icrx {

// By rising m/z, calibrated, cut and corrected as the peaks are.
struct StitchedProfile {
  std::vector<double> mz;
  std::vector<float> heights;
};

// From the segments that kept their profile.
StitchedProfile stitch_profiles(const RunResult& result);

// One segment's profile, or a part of it, without cuts.
StitchedProfile calibrated_profile(const RunResult& result, std::size_t segment, const Profile& profile);

// The lines that the segments kept, within their cuts and by rising m/z.
std::vector<MeasuredLine> calibrated_lines(const RunResult& result);

}  // namespace icrx
