#include "host/lists/listed_side_lobes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/numerics/statistics.hpp"

namespace icrx {
namespace {

constexpr double kReachWidths = 5;
constexpr double kTallestLobe = 0.1;

struct Satellite {
  std::size_t peak;
  double widths;  // from its parent, with a sign
  double share;   // of its parent's height
  bool in_upper_half;
};

// In an FT-ICR spectrum the width in m/z goes as its square.
double usual_width_per_mz2(const std::vector<Peak>& peaks, const std::vector<std::size_t>& tall) {
  return median(values_of(tall, [&](std::size_t i) { return 1 / (peaks[i].mz * peaks[i].resolving_power); }));
}

void add_satellites(const std::vector<Peak>& peaks, std::size_t parent, double width_per_mz2,
                    bool in_upper_half, std::vector<Satellite>& satellites) {
  const double width_da = width_per_mz2 * square(peaks[parent].mz);
  for (std::size_t i = parent - std::min<std::size_t>(parent, 6); i < std::min(parent + 7, peaks.size());
       ++i) {
    const Satellite own{i, (peaks[i].mz - peaks[parent].mz) / width_da,
                        peaks[i].intensity / peaks[parent].intensity, in_upper_half};
    if (std::abs(own.widths) < kReachWidths && own.share < kTallestLobe) satellites.push_back(own);
  }
}

}  // namespace

void flag_listed_side_lobes(std::vector<Peak>& peaks) {
  constexpr double kSameWidths = 0.2;
  constexpr std::size_t kMinParents = 40;
  std::vector<std::size_t> tall = order_by(
      peaks, [](const Peak& peak) { return -peak.sn; }, 300);
  std::erase_if(tall, [&](std::size_t i) { return peaks[i].sn < 100 || (peaks[i].flags & kNoWidth) != 0; });
  std::sort(tall.begin(), tall.end());
  if (tall.size() < kMinParents ||
      peaks[tall[3 * tall.size() / 4]].mz < 1.15 * peaks[tall[tall.size() / 4]].mz)
    return;

  const double width_per_mz2 = usual_width_per_mz2(peaks, tall);
  std::vector<Satellite> of_tall;
  std::vector<Satellite> of_all;
  for (std::size_t n = 0; n < tall.size(); ++n)
    add_satellites(peaks, tall[n], width_per_mz2, 2 * n >= tall.size(), of_tall);
  for (std::size_t i = 0; i < peaks.size(); ++i) add_satellites(peaks, i, width_per_mz2, false, of_all);

  // As many as chance puts in one step's reach, in one half of the list.
  const double by_chance = static_cast<double>(of_tall.size()) * kSameWidths / kReachWidths / 2;
  for (int step = -50; step <= 50; ++step) {
    const double widths = kReachWidths * step / 50;
    std::array<std::size_t, 2> counts{};
    std::vector<double> shares;
    for (const Satellite& own : of_tall) {
      if (std::abs(own.widths - widths) > kSameWidths) continue;
      ++counts[own.in_upper_half ? 1 : 0];
      shares.push_back(own.share);
    }
    if (static_cast<double>(std::min(counts[0], counts[1])) <
        std::max(4 * by_chance, static_cast<double>(tall.size()) / 20))
      continue;
    const double usual_share = median(shares);
    for (const Satellite& own : of_all) {
      if (std::abs(own.widths - widths) <= kSameWidths && own.share < 2 * usual_share)
        peaks[own.peak].flags |= kSideLobe;
    }
  }
}

}  // namespace icrx
