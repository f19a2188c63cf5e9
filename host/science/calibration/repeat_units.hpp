#pragma once

#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "host/science/chemistry/elements.hpp"

namespace icrx {

// Whether the tall peaks lie in unbroken CH2 series whose heights change slowly, as in an oil.
bool is_smooth_continuum(std::span<const SegmentPeaks> segments);

inline constexpr int kRunLength = 4;  // so many evenly spaced peaks make a series

// The few hundred tallest, by rising m/z.
std::vector<Peak> tallest_of_all(std::span<const SegmentPeaks> segments);

// The units by which the tall peaks repeat, the commonest first; none that is made of CH2 alone.
std::vector<Composition> find_repeat_units(std::span<const Peak> tall);

}  // namespace icrx
