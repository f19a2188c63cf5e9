#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "kernels/units.hpp"

namespace icrx {

// The cyclotron frequency of m/z 1 in a field of 1 T.
inline constexpr double kHzDaPerTesla = 1.535611e7;

enum class Polarity { kPositive, kNegative };

inline const char* name_of(Polarity polarity) {
  return polarity == Polarity::kPositive ? "positive" : "negative";
}

inline Polarity opposite(Polarity polarity) {
  return polarity == Polarity::kPositive ? Polarity::kNegative : Polarity::kPositive;
}

// Of a polarity.
enum class Certainty { kOpen, kLikely, kSure };

struct MzRange {
  double low = 0;
  double high = 0;

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double centre() const { return (low + high) / 2; }
  [[nodiscard]] bool contains(double mz) const { return mz >= low && mz <= high; }
  // Its width is negative if the two do not meet.
  [[nodiscard]] MzRange overlap(const MzRange& other) const {
    return {std::max(low, other.low), std::min(high, other.high)};
  }
  [[nodiscard]] MzRange widened(double margin) const { return {low - margin, high + margin}; }
};

// f = a / m + b / m^2 + offset, with m the m/z.
struct MassLaw {
  double a_hz = 0;
  double b_hz = 0;
  double offset_hz = 0;
  double ledford_hz2 = 0;  // other than 0, the law is m = a / f + this / f^2 instead

  // Bruker's two laws. ML2 changes sign between them, and the two-term law ignores a stale ML3.
  static MassLaw two_term(double ml1, double ml2) { return {ml1, 0, -ml2}; }
  static MassLaw three_term(double ml1, double ml2, double ml3) { return {ml1, ml3, ml2}; }

  static MassLaw ledford(double a, double b) { return {a, 0, 0, b}; }

  [[nodiscard]] double hz(double mz) const {
    if (ledford_hz2 != 0)
      return (a_hz + std::sqrt(std::max(a_hz * a_hz + 4 * ledford_hz2 * mz, 0.0))) / (2 * mz);
    return (a_hz + b_hz / mz) / mz + offset_hz;
  }
  // This root of the quadratic has no cancellation.
  [[nodiscard]] double mz(double hz) const {
    if (ledford_hz2 != 0) return (a_hz + ledford_hz2 / hz) / hz;
    const double shifted_hz = hz - offset_hz;
    return (a_hz + std::sqrt(a_hz * a_hz + 4 * b_hz * shifted_hz)) / (2 * shifted_hz);
  }
};

// A linear excitation sweep. It only narrows the search for the phase function.
struct Sweep {
  double rate_hz_per_s = 0;  // negative if the frequency falls
  double end_hz = 0;
  double detect_delay_s = 0;
};

// How one transient was recorded.
struct Acquisition {
  Index points = 0;
  double sample_rate_hz = 0;
  int shots_per_scan = 1;
  std::optional<double> accumulation_s;  // for which the ions of one shot are collected
  int harmonic = 1;                      // 2 for 2-omega detection; the law already allows for it
  MassLaw law;
  MzRange detected;  // from the Nyquist frequency to the method's upper m/z
  std::optional<Polarity> polarity;
  std::optional<MzRange> isolation;
  std::optional<Sweep> sweep;

  // From ML1 or its like, without the small terms.
  [[nodiscard]] double field_tesla() const { return law.a_hz / (harmonic * kHzDaPerTesla); }
  [[nodiscard]] double duration_s() const { return points / sample_rate_hz; }
};

}  // namespace icrx
