#include "host/science/signal/filter_design.hpp"

#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <numeric>

#include "host/base/numerics/least_squares.hpp"

namespace icrx {
namespace {

// Frequencies are in turns per step.
constexpr double kPassEdge = kUsableShare / 2 / kFilterSteps;
constexpr double kStopEdge = 1.0 / kFilterSteps - kPassEdge;

double cosine_of(double turns) { return std::cos(2 * std::numbers::pi * turns); }

// Adds each of `taps` at every `spacing`th place.
std::vector<double> convolved(const std::vector<double>& signal, const std::vector<double>& taps,
                              std::size_t spacing) {
  std::vector<double> sums(signal.size() + (taps.size() - 1) * spacing);
  for (std::size_t n = 0; n < taps.size(); ++n) {
    for (std::size_t i = 0; i < signal.size(); ++i) sums[n * spacing + i] += taps[n] * signal[i];
  }
  return sums;
}

// A running sum over one step is 0 wherever a frequency would fold to 0 Hz. Four of them, turned by the zeros
// of a Chebyshev polynomial, keep all that would fold into the band 100 dB down.
std::vector<double> design_first_stage(Index step) {
  std::vector<double> taps{0, 0, 1, 0};  // which centres the result
  for (const double zero : {cosine_of(1.0 / 16), cosine_of(3.0 / 16)}) {
    // Two sums that are turned either way.
    std::vector<double> pair(static_cast<std::size_t>(2 * step - 1));
    for (Index a = 0; a < step; ++a) {
      for (Index b = 0; b < step; ++b)
        pair[static_cast<std::size_t>(a) + static_cast<std::size_t>(b)] +=
            cosine_of(zero * kPassEdge * (a - b) / step);
    }
    taps = convolved(taps, pair, 1);
  }
  const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
  for (double& tap : taps) tap /= sum;
  return taps;
}

// By least squares at Chebyshev nodes, which comes close to equal ripples. It also makes up for the first
// stage's droop.
std::vector<double> design_second_stage(const std::vector<double>& first, Index step) {
  constexpr std::size_t kHalf = kSecondStageTaps / 2;
  LeastSquares fit{kHalf + 1};
  const auto require_gain = [&](double gain, double low, double high, int nodes) {
    for (int node = 0; node < nodes; ++node) {
      const double share = (1 - cosine_of((node + 0.5) / (2 * nodes))) / 2;
      const double turns =
          std::acos(std::lerp(cosine_of(low), cosine_of(high), share)) / (2 * std::numbers::pi);
      double droop = 0;
      for (Index n = 0; n < std::ssize(first); ++n)
        droop += first[static_cast<std::size_t>(n)] * cosine_of(turns * (n - 2 * step) / step);
      std::vector<LeastSquares::Term> terms{{0, droop}};
      for (std::size_t n = 1; n <= kHalf; ++n)
        terms.push_back({n, 2 * droop * cosine_of(turns * static_cast<double>(n))});
      fit.add(terms, gain, 1);
    }
  };
  require_gain(1, 0, kPassEdge, 16);
  require_gain(0, kStopEdge, 0.5, 56);
  const std::vector<double> half = fit.solve();
  std::vector<double> taps(half.rbegin(), half.rend());
  taps.insert(taps.end(), half.begin() + 1, half.end());
  return taps;
}

}  // namespace

// Nearly all segments of a sample have the same decimation.
FilterStages design_filter(Index decimation, double centre_turns) {
  static std::mutex mutex;
  static std::map<Index, FilterStages> designed;
  const std::scoped_lock lock{mutex};
  FilterStages& stages = designed[decimation];
  if (stages.first.empty()) {
    stages.first = design_first_stage(decimation / kFilterSteps);
    stages.second = design_second_stage(stages.first, decimation / kFilterSteps);
  }
  return {stages.first, stages.second, centre_turns};
}

void join_stages(const FilterStages& stages, Index decimation, std::vector<float>& taps_re,
                 std::vector<float>& taps_im) {
  Index tap = -kFilterTail * decimation;
  for (const double low_pass :
       convolved(stages.first, stages.second, static_cast<std::size_t>(decimation / kFilterSteps))) {
    const Complex turned = unit_phasor(-stages.centre_turns * tap++) * static_cast<float>(low_pass);
    taps_re.push_back(turned.re);
    taps_im.push_back(turned.im);
  }
}

}  // namespace icrx
