#include "host/science/first_pass/final_calibration.hpp"

#include <algorithm>

#include "host/science/calibration/cross_validation.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// More add nothing, since their systematic errors do not average out.
constexpr std::size_t kCalibrantsPerPeriod = 24;
constexpr std::size_t kLeastFainterPerPeriod = 12;
// A narrow segment has few periods, and needs about this many to show a tenth of a ppm.
constexpr std::size_t kLeastFainter = 160;

// The most precise of each period of CH2, and an even sample of the rest, which shows what abundance does.
std::vector<FirstPassIon> thinned(const std::vector<FirstPassIon>& ions) {
  const std::size_t fainter_stride = std::max<std::size_t>(ions.size() / kLeastFainter, 1);
  std::vector<FirstPassIon> kept;
  for (auto first = ions.begin(); first != ions.end();) {
    const auto end = std::find_if(
        first, ions.end(), [&](const FirstPassIon& ion) { return ion.atoms_mz > first->atoms_mz + kCH2Da; });
    const std::vector<FirstPassIon> ranked =
        greatest(std::vector(first, end), SIZE_MAX, [](const FirstPassIon& own) { return -own.sigma_ppm; });
    const std::size_t stride = std::min(ranked.size() / kLeastFainterPerPeriod, fainter_stride);
    for (std::size_t n = 0; n < ranked.size(); n += n < kCalibrantsPerPeriod ? 1 : stride)
      kept.push_back(ranked[n]);
    first = end;
  }
  return kept;
}

}  // namespace

MassAxis calibrate_on_first_pass(MassAxis axis, const FirstPass& first_pass, Polarity polarity,
                                 std::span<const Peak> peaks) {
  std::vector<std::vector<FirstPassIon>> by_segment(axis.segments.size());
  for (const FirstPassIon& ion : first_pass.ions)
    by_segment[static_cast<std::size_t>(peaks[ion.peak].segment)].push_back(ion);
  for_each_in_parallel(by_segment.size(), [&](std::size_t s) {
    SegmentCalibration& own = axis.segments[s].calibration.value();
    std::array<std::vector<Calibrant>, 2> halves;
    for (const FirstPassIon& ion : thinned(by_segment[s])) {
      // A peak beyond the first calibrants may have found its formula only through their extrapolation.
      if ((peaks[ion.peak].flags & kExtrapolated) != 0 && own.calibrants > 0) continue;
      Calibrant calibrant =
          make_calibrant(peaks[ion.peak], ion.atoms_mz + electron_shift_da(polarity), axis.segments[s].law);
      calibrant.sigma_ppm = ion.sigma_ppm;
      halves[(ion.ion.dbe + ion.ion.ion_class) % 2 == 0 ? 0 : 1].push_back(calibrant);
    }
    if (std::min(halves[0].size(), halves[1].size()) >= kLeastCalibrantsToValidate / 2) {
      own = cross_validated_calibration(halves);
    } else {
      own.curve.add_mass(electron_shift_da(polarity));
      if (!by_segment[s].empty())
        own.error_ppm = own.curve.shift_ppm(by_segment[s][by_segment[s].size() / 2].atoms_mz);
    }
  });
  return axis;
}

}  // namespace icrx
