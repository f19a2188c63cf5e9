#pragma once

#include <optional>
#include <vector>

#include "host/base/acquisition.hpp"
#include "kernels/backend.hpp"

namespace icrx {

inline constexpr Index kPreviewPoints = Index{1} << 18;

// A quick look at a transient: the lines in the spectrum of its first samples, by rising m/z.
struct Preview {
  struct Line {
    double mz;
    double sn;
  };
  std::vector<Line> lines;
};

Preview preview_transient(TransientProcessor& processor, const SampleSource& source,
                          const Acquisition& acquisition);

// Where the ions are, without stray lines and overtones. Absent if there are too few lines to tell.
std::optional<MzRange> occupied_range(const Preview& preview);

// Whether two transients show the same ions, or too few to say otherwise.
bool shows_same_window(const Preview& a, const Preview& b);

enum class OverlapVerdict { kOpen, kSameSample, kOtherSample };

// What the tall lines of two windows say, in the range that both pass. `bin_per_da` is the width of the
// coarser one's bins, over the square of the m/z.
OverlapVerdict compare_previews(const Preview& a, const Preview& b, const MzRange& shared, double bin_per_da);

// The recorded isolation window, unless the ions lie elsewhere, as they do after fragmentation.
std::optional<MzRange> confirmed_isolation(const Preview& preview, const Acquisition& acquisition);

// The range to transform for one of several segments: its window and the soft edges around it.
std::optional<MzRange> segment_range(const Preview& preview, const Acquisition& acquisition);

}  // namespace icrx
