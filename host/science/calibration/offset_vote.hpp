#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "host/science/chemistry/composition_prior.hpp"
#include "host/science/chemistry/ion_search.hpp"
#include "host/science/chemistry/peak_index.hpp"

namespace icrx {

// The errors that are considered, beyond what the spacings show. They include the electron, which the
// candidates' formulas lack.
struct OffsetGrid {
  static constexpr double kUsualReachPpm = 17;
  static constexpr std::size_t kCount = 681;

  double reach_ppm = kUsualReachPpm;

  [[nodiscard]] double step_ppm() const { return reach_ppm * (2.0 / (kCount - 1)); }
  [[nodiscard]] double ppm(std::size_t i) const { return -reach_ppm + step_ppm() * static_cast<double>(i); }
  [[nodiscard]] double position(double offset_ppm) const { return (offset_ppm + reach_ppm) / step_ppm(); }
};

// A tall monoisotopic peak, with the calibration error that each of its formulas would imply.
struct CandidateCalibrant {
  struct Choice {
    float error_ppm;
    float weight;  // sums to at most 1 over the choices
    IonId ion;
  };

  Peak peak;
  OffsetGrid grid;
  double sigma_ppm = 0;
  std::vector<Choice> choices;
  double even_support = 0;  // that it gives every offset, as a peak of another kind of sample

  // How much likelier than chance this choice makes the offset.
  [[nodiscard]] double support(const Choice& choice, double offset_ppm) const;
  // Whether its support at this offset is worth computing.
  [[nodiscard]] bool is_near(const Choice& choice, double offset_ppm) const {
    constexpr double kNegligibleSigmas = 5;
    return std::abs(choice.error_ppm - offset_ppm) < kNegligibleSigmas * sigma_ppm;
  }
  // Null unless one formula has this share of its support at the offset.
  [[nodiscard]] const Choice* clear_choice(double offset_ppm, double least_share = 0.75) const;
};

// A stretch of one segment, narrow enough to have one calibration error.
struct MzInterval {
  std::size_t segment = 0;
  double centre_mz = 0;
  std::vector<CandidateCalibrant> candidates;  // at least one
  std::vector<double> log_odds;                // for each offset of the grid

  std::optional<double> guide_ppm;  // an offset that the path must stay near

  [[nodiscard]] const OffsetGrid& grid() const { return candidates.front().grid; }
  // One that does not favour its place on a path holds no real series, and gives no calibrants.
  [[nodiscard]] bool favours(double offset_ppm) const;
  [[nodiscard]] double log_odds_at(double offset_ppm) const;
};

// The intervals of each kind of sample that votes, in the order of SampleKind.
using VotesByKind = std::vector<std::vector<MzInterval>>;

// The peaks of one segment that vote.
class CalibrantPool {
 public:
  // `peaks` are sorted by m/z, not empty, and must outlive this.
  explicit CalibrantPool(std::span<const Peak> peaks);

  // The share of the tallest peaks that are in a CH2 or H2 series.
  [[nodiscard]] double series_share() const;
  // Lets the tallest peaks vote at the charge that they show, whether or not they are in a CH2 or H2 series.
  void admit_lone_peaks(std::size_t most);
  // `search` should hold only the commoner classes.
  [[nodiscard]] VotesByKind vote(const IonSearch& search, const CompositionPrior& prior, std::size_t kinds,
                                 const OffsetGrid& grid) const;

 private:
  struct Member {
    std::size_t peak;
    int charge;
  };

  std::span<const Peak> peaks_;
  PeakIndex index_;
  std::vector<std::pair<std::size_t, std::size_t>> bounds_;  // the peaks [first, end) of each interval
  std::vector<std::vector<Member>> members_;
  bool are_lone_ = false;
};

// How far the peaks that two segments share lie above their places in the first, if they share enough.
std::optional<double> shared_offset_ppm(std::span<const Peak> first, std::span<const Peak> second);

// Multiplies the weight of each choice by a factor for its class, keeps each candidate's total, and recounts
// the votes.
void reweigh_classes(std::vector<MzInterval>& intervals, std::span<const double> factors);

// Weighs the choices again by how common their classes are at these offsets, and recounts the votes. The
// faint end of a spectrum then follows the sample's own chemistry, and not just the simplest that fits.
void favour_own_classes(std::vector<MzInterval>& intervals, std::span<const double> offsets_ppm,
                        std::size_t ion_class_count);

}  // namespace icrx
