#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "host/science/chemistry/composition_prior.hpp"
#include "host/science/chemistry/ion_search.hpp"

namespace icrx {

// The calibration errors that are considered: 14 ppm, and the electron that the candidates' formulas lack.
struct OffsetGrid {
  static constexpr double kReachPpm = 17;
  static constexpr double kStepPpm = 0.05;
  static constexpr std::size_t kCount = 681;

  static constexpr double ppm(std::size_t i) { return -kReachPpm + kStepPpm * static_cast<double>(i); }
};

// A tall member of a homologous series, with the calibration error that each of its formulas would imply.
struct CandidateCalibrant {
  struct Choice {
    float error_ppm;
    float weight;  // sums to at most 1 over the choices
    std::size_t ion_class;
  };

  Peak peak;
  double sigma_ppm = 0;
  std::vector<Choice> choices;

  // How much likelier than chance this choice makes the offset.
  [[nodiscard]] static double support(const Choice& choice, double offset_ppm, double sigma_ppm);
};

// A stretch of one segment, narrow enough to have one calibration error.
struct MzInterval {
  std::size_t segment = 0;
  double centre_mz = 0;
  std::vector<CandidateCalibrant> candidates;
  std::vector<double> log_odds;  // for each offset of the grid

  // What is known of this interval's offset minus the previous one's.
  double step_ppm = 0;
  double step_sigma_ppm = 0;
  std::optional<double> physical_ppm;  // its offset by the two physical terms, in a broad spectrum
};

// The kinds of sample that consist of CH2 series, which come first in SampleKind.
inline constexpr std::size_t kVotingKinds = 3;

// Splits a segment into intervals and lets their peaks vote, once as each kind of sample. `search` should
// hold only the commoner classes, of one charge.
std::array<std::vector<MzInterval>, kVotingKinds> vote_in_intervals(std::span<const Peak> peaks,
                                                                    const IonSearch& search,
                                                                    const CompositionPrior& prior);

// How far the peaks that two segments share lie above their places in the first, if they share enough.
std::optional<double> shared_offset_ppm(std::span<const Peak> first, std::span<const Peak> second);

// Weighs the choices again by how common their classes are at these offsets, and recounts the votes. The
// faint end of a spectrum then follows the sample's own chemistry, and not just the simplest that fits.
void favour_own_classes(std::vector<MzInterval>& intervals, const std::vector<std::size_t>& offsets,
                        std::size_t ion_class_count);

}  // namespace icrx
