#pragma once

#include <span>

#include "kernels/evidence/background.hpp"
#include "kernels/evidence/isotope_odds.hpp"
#include "kernels/evidence/isotopologues.hpp"
#include "kernels/evidence/prior.hpp"

namespace icrx {

// The series of one charge.
struct SeriesTable {
  std::span<const SeriesEntry> entries;
  std::span<const IonId> series;
  std::span<const Index> bin_starts;  // see SeriesSearch
  std::int64_t charge = 1;
};

struct IonClassFacts {
  std::int16_t extra_hydrogen;  // of its member with no carbon and a DBE of 0
  bool is_within_limits;
};

// An isotopologue that an ion of unknown formula may show.
struct UsualIsotopologue {
  double shift_da;
  float share;  // of unknown ions that have the element
  float ratio;
};

// What a sample has shown of one class: docs/model.md, "The class abundances".
struct IonClassVerdict {
  float boost = 1;   // the factor on the prior of an ion without neighbours
  float credit = 1;  // the factor on what an ion's neighbours predict
  float validity =
      1;  // the probability that its members are not those of some unknown class, which runs beside it
};

// The rest of what is learned.
struct Beliefs {
  Spreads spreads;
  BackgroundShares background;
};

// All that candidates are found and weighed from. It owns nothing.
struct EvidenceTables {
  PeakTable peaks;
  std::span<const NominalError> errors;
  std::span<const Surroundings> surroundings;
  std::span<const double> known_mz;  // empty, or by peak: that of an ion identified by other means, or 0
  MissRates miss_rates;
  double least_tolerance_ppm = 0;

  std::span<const SeriesTable> series;  // by rising charge
  double modulus_da = 0;
  double electron_da = 0;
  std::span<const IonClassFacts> ion_classes;
  PriorFactors prior;
  PatternTable patterns;
  std::span<const UsualIsotopologue> usual_isotopologues;

  // These two change from round to round.
  std::span<const Beliefs> beliefs;  // one
  std::span<const IonClassVerdict> verdicts;

  [[nodiscard]] ICRX_HD const Spreads& spreads() const { return beliefs[0].spreads; }
  [[nodiscard]] ICRX_HD const BackgroundShares& background() const { return beliefs[0].background; }
  [[nodiscard]] ICRX_HD const IsotopeStep& carbon13() const { return patterns.isotopes[kCarbon13]; }
};

}  // namespace icrx
