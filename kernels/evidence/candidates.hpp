#pragma once

// What each peak could be, and which other peaks each such ion would account for.

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/evidence/isotopologues.hpp"
#include "kernels/formula_search.hpp"

namespace icrx {

// A peak to find formulas for. A decoy is one whose whole isotope pattern is moved.
struct ScoredPeak {
  std::uint32_t peak = 0;
  float offset_ppm = 0;
};

// No match reaches further from its scored peak.
inline constexpr double kFarthestIsotopeMatchDa = 10;

// A peak that some candidate of a scored peak takes for an isotopologue.
struct Link {
  std::uint32_t peak = 0;
  std::uint32_t sn_bin = 0;  // of that peak
  double weight = 0;         // of all those matches, as an explanation of that peak
  // Only while the scored peak is weighed:
  double others = 0;   // the weight of that peak's other explanations
  double without = 0;  // of all that the scored peak can be while that peak is something else
};

struct IsotopologueMatch {
  HeavyAtoms heavy;
  std::uint32_t link = 0;  // among its scored peak's
  float mass_z = 0;        // the errors, in nominal standard errors
  float ratio_z = 0;
  float density = 0;  // turns the densities of those into one per unit of m/z and of log intensity
  float unseen = 1;   // the probability that the isotopologue is there, but is not the peak's main ion
  float weight = 0;   // as an explanation of that peak
};

// That the scored peak is the first peak to show an ion.
struct CandidateFormula {
  static constexpr std::int32_t kUnknownIonClass = -1;

  IonId ion;
  std::uint8_t charge = 1;
  std::uint8_t carbon13 = 0;  // above 0 if its lighter peaks are hidden, or too faint
  std::uint16_t isotope_match_count = 0;
  std::uint32_t first_isotope_match = 0;  // among its scored peak's
  float error_ppm = 0;
  float prior = 0;          // times the period of its series in m/z
  float plausibility = 1;   // the factor on what its neighbours predict
  float unseen = 1;         // the probability of the isotopologues that no peak shows
  float isotope_odds = 1;   // from the peaks at its isotopologues' places, whatever else explains them
  float log_abundance = 0;  // of its monoisotopic peak
  float abundance_z = 0;    // against its neighbours'
  float lone_share = 1;     // of its weight, the part that is not owed to its neighbours
  float lone = 0;           // two factors of its weight, which are kept to explain it
  float mass_density = 0;
  std::int32_t entered = 0;  // its weight in the lattice
  float probability = 0;
  double weight = 0;  // until it is first weighed, its odds against an average peak

  [[nodiscard]] ICRX_HD bool is_unknown() const { return ion.ion_class == kUnknownIonClass; }
};

// The unit in which candidates, matches and links are stored.
struct alignas(double) StorageWord {
  std::array<std::byte, sizeof(double)> bytes;
};

// One scored peak's candidates, matches and links, which lie back to back. It owns nothing.
struct CandidateSet {
  ScoredPeak scored;
  StorageWord* storage = nullptr;
  // The monoisotopic ions within its tolerance that the search space may have, however unlikely.
  std::uint32_t match_count = 0;
  std::uint32_t isotope_match_count = 0;
  std::uint32_t link_count = 0;
  std::uint8_t found_count = 0;
  std::uint8_t live_count = 0;
  bool is_settled = false;  // what the peak is, was beyond doubt at the last tally

  [[nodiscard]] ICRX_HD std::size_t storage_words() const {
    return (found_count * sizeof(CandidateFormula) + isotope_match_count * sizeof(IsotopologueMatch) +
            link_count * sizeof(Link)) /
           sizeof(StorageWord);
  }
  // Those that are still weighed come first. The others keep the probability at which they were dropped.
  [[nodiscard]] ICRX_HD std::span<CandidateFormula> found() const {
    return {reinterpret_cast<CandidateFormula*>(storage), found_count};
  }
  [[nodiscard]] ICRX_HD std::span<CandidateFormula> live() const { return {found().data(), live_count}; }
  [[nodiscard]] ICRX_HD std::span<IsotopologueMatch> isotope_matches() const {
    return {reinterpret_cast<IsotopologueMatch*>(found().data() + found_count), isotope_match_count};
  }
  [[nodiscard]] ICRX_HD std::span<IsotopologueMatch> isotope_matches_of(const CandidateFormula& h) const {
    return {isotope_matches().data() + h.first_isotope_match, h.isotope_match_count};
  }
  [[nodiscard]] ICRX_HD std::span<Link> links() const {
    return {reinterpret_cast<Link*>(isotope_matches().data() + isotope_match_count), link_count};
  }
};

// In the host's memory.
struct CandidateSets {
  std::vector<CandidateSet> sets;  // by scored peak
  std::vector<std::vector<StorageWord>> storage;

  CandidateSets() = default;
  // A copy would point into the original.
  CandidateSets(CandidateSets&&) = default;
  CandidateSets& operator=(CandidateSets&&) = default;
};

}  // namespace icrx
