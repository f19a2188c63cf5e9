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
  std::vector<std::pair<MzRange, std::size_t>> pieces;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    for (const MzRange& kept : segments[s].placement.kept)
      pieces.emplace_back(segments.size() > 1 ? kept : MzRange{0, INFINITY}, s);
  }
  sort_by_key(pieces, [](const auto& piece) { return piece.first.low; });
  StitchedProfile whole;
  for (const auto& [kept, s] : pieces) {
    const std::optional<TransientReport>& transient = segments[s].transient;
    if (!transient || !transient->profile) continue;
    const StitchedProfile own = calibrated_profile(result, s, *transient->profile);
    for (std::size_t i = 0; i < own.mz.size(); ++i) {
      if (!kept.contains(own.mz[i])) continue;
      whole.mz.push_back(own.mz[i]);
      whole.heights.push_back(own.heights[i]);
    }
  }
  return whole;
}

std::vector<MeasuredLine> calibrated_lines(const RunResult& result) {
  std::vector<MeasuredLine> lines;
  for (std::size_t s = 0; s < result.segments.size(); ++s) {
    const SegmentReport& segment = result.segments[s];
    if (!segment.transient) continue;
    const MassLaw& law = result.axis.segments[s].law;
    for (MeasuredLine line : segment.transient->lines) {
      const double mz = result.axis.mz(s, law.mz(line.centre()));
      if (result.segments.size() > 1 && !segment.placement.keeps(mz)) continue;
      line.step = law.mz(line.centre()) - law.mz(line.centre() + line.step);
      line.first = mz - line.step * (MeasuredLine::kPoints - 1) / 2;
      std::ranges::reverse(line.heights);
      const auto gain = static_cast<float>(1 / segment.placement.attenuation(mz));
      for (float& height : line.heights) height *= gain;
      lines.push_back(line);
    }
  }
  sort_by_key(lines, std::mem_fn(&MeasuredLine::first));
  return lines;
}

}  // namespace icrx
