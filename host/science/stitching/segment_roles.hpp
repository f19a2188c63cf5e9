#pragma once

// Which segments are stitched, when some lie within others. See docs/processing.md, "Stitching".

#include <span>
#include <vector>

#include "host/base/peak.hpp"

namespace icrx {

enum class SegmentRole {
  kWindow,      // one of the chain
  kWeakWindow,  // in the chain, but with few of the ions that its neighbours show
  kFiller,      // windows within it are better, so it gives only what they leave out
  kSuperseded,  // one that covers its whole range is better
};

const char* name_of(SegmentRole role);

struct Nesting {
  std::size_t inner = 0;
  std::size_t outer = 0;
  bool is_repeat = false;  // whether they are about equally wide
};

struct SegmentRoles {
  std::vector<SegmentRole> roles;
  std::vector<MzRange> windows;
  std::vector<Nesting> nestings;
  std::vector<std::size_t> chain;  // the windows, weak ones too, by rising m/z
};

SegmentRoles assign_roles(std::span<const SegmentPeaks> segments);

}  // namespace icrx
