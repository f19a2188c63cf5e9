#pragma once

// The part of the back-end interface that finds and weighs candidates. The candidates stay in the back end's
// memory from round to round, and only sums come out, from which the host learns.

#include <functional>
#include <span>
#include <vector>

#include "kernels/evidence/candidates.hpp"
#include "kernels/evidence/tables.hpp"

namespace icrx {

struct Stripes;

struct TallyRequest {
  Index stride = 1;  // between the scored peaks whose errors are observed
  float least_probability = 0;
  bool observes_by_mz = false;  // otherwise by S/N
};

struct Tally {
  ByError<SpreadSums> spreads;
  BackgroundCounts background;
  FixedSum lone;  // of the named ions, those that their neighbours do not predict
  FixedSum named;
  FixedSum moved;  // by how much the probabilities have changed
};

struct IonClassSums {
  FixedSum ions;
  FixedSum unblended;  // the same, each by how surely its peak holds one ion alone
  FixedSum errors;     // standardised mass errors, with the weights of `unblended`
};

struct WeighedScoredPeaks {
  CandidateSets candidates;
  // By peak: the weights of its explanations as an isotopologue of another, and of all the rest.
  std::vector<double> isotopologue_weights;
  std::vector<double> own_weights;
};

// Works on one list at a time, from start() to finish(). Not thread-safe.
class Scorer {
 public:
  virtual ~Scorer() = default;
  // Finds the candidates of the scored peaks, which are in rising order, and weighs them once. It may leave
  // them incomplete once `is_stopped`. All of these must live until finish().
  virtual void start(const EvidenceTables& tables, std::span<const ScoredPeak> scored_peaks,
                     const Stripes& stripes, const std::function<bool()>& is_stopped) = 0;
  // Takes up what the host has since learned, and put in the tables' beliefs and verdicts.
  virtual void update_beliefs() = 0;
  // From now on, neighbours in a series vouch for each other.
  virtual void make_lattice() = 0;
  virtual void pass_messages(bool skips_settled) = 0;
  // Turns the weights into probabilities, and drops the candidates below the least.
  virtual Tally tally(const TallyRequest& request) = 0;
  // By class.
  virtual std::vector<IonClassSums> count_ion_classes() = 0;
  // Each decoy must stand for one of the scored peaks.
  virtual CandidateSets weigh_decoys(std::span<const ScoredPeak> decoys) = 0;
  virtual WeighedScoredPeaks finish() = 0;
};

}  // namespace icrx
