#pragma once

#include <span>

#include "host/science/chemistry/peak_index.hpp"
#include "kernels/evidence/isotope_odds.hpp"

namespace icrx {

// From the tallest peaks, of which 2,000 are plenty.
MissRates measure_miss_rates(std::span<const Peak> peaks, const PeakIndex& index,
                             std::size_t most_peaks = SIZE_MAX);

// The highest charge for which a peak of comparable height lies one 13C away, or 1.
int highest_apparent_charge(const Peak& peak, std::size_t position, const PeakIndex& index);

// Whether the peak below it, by one 13C, is of about the right height to be its parent.
bool looks_like_isotopologue(const Peak& peak, std::size_t position, const PeakIndex& index, int charge = 1);

// Whether the tall peaks form ladders with steps of D for H, as they do after exchange. It needs no
// calibration.
bool shows_exchange(std::span<const Peak> peaks, const PeakIndex& index);

}  // namespace icrx
