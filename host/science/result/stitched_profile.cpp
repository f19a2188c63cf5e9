#include "host/science/result/stitched_profile.hpp"

namespace icrx {

StitchedProfile calibrated_profile(const RunResult& result, std::size_t segment, const Profile& profile) {
  const MassLaw& law = result.axis.segments[segment].law;
  StitchedProfile own;
  for (std::size_t point = profile.heights.size(); point-- > 0;) {
    const double mz = result.axis.mz(segment, law.mz(profile.axis.hz(static_cast<double>(point))));
    own.mz.push_back(mz);
    own.heights.push_back(
        static_cast<float>(profile.heights[point] / result.segments[segment].placement.attenuation(mz)));
  }
  return own;
}

StitchedProfile stitch_profiles(const RunResult& result) {
  const std::vector<SegmentReport>& segments = result.segments;
  StitchedProfile whole;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const SegmentReport& segment = segments[s];
    if (!segment.transient || !segment.transient->profile) continue;
    const StitchedProfile own = calibrated_profile(result, s, *segment.transient->profile);
    for (std::size_t i = 0; i < own.mz.size(); ++i) {
      if (segments.size() > 1 && !segment.placement.kept.contains(own.mz[i])) continue;
      whole.mz.push_back(own.mz[i]);
      whole.heights.push_back(own.heights[i]);
    }
  }
  return whole;
}

}  // namespace icrx
