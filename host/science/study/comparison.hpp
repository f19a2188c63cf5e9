#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "host/base/numerics/significance.hpp"
#include "host/science/study/normalisation.hpp"

namespace icrx {

// A monoisotopic ion, as a stored result names it.
struct IonKey {
  std::string heteroatom_class;
  int dbe = 0;
  std::string formula;
  std::string ion;
  std::string isotopes;  // only deuterium

  // NOLINTNEXTLINE(modernize-use-nullptr): it objects to a 0 that the compiler wrote
  auto operator<=>(const IonKey&) const = default;
};

struct StoredIon {
  IonKey key;
  double intensity = 0;  // summed over isotopologues
  double theoretical_mz = 0;
  double error_ppm = 0;
};

struct StudySample {
  std::string name;
  std::string group;     // empty for none
  std::string material;  // shared by technical replicates; empty for a sample without any
  bool is_quality_control = false;
  std::vector<std::string> exchange_columns;
  std::map<std::pair<std::string, int>, std::vector<double>> exchange_rows;  // by formula and DBE
};

// What a comparison needs of its results: one number for each ion in each sample.
struct Study {
  struct Ion {
    std::vector<double> intensities;  // see Intensities
    double theoretical_mz = 0;
    double total = 0;
    double weighted_error_ppm = 0;  // over that total
  };

  void add(std::size_t sample, const StoredIon& ion);
  [[nodiscard]] Normaliser normaliser(Normalisation method) const;

  std::vector<StudySample> samples;
  std::map<IonKey, Ion> ions;
};

struct Comparison {
  // Points into the study.
  struct Row {
    const IonKey* key;
    Intensities intensities;
    std::size_t found_in = 0;
    std::vector<double> loadings;  // on the first two components
  };
  struct PairTest {
    std::size_t first = 0;
    std::size_t second = 0;
    std::string heteroatom_class;   // or "all"
    double percent_difference = 0;  // second minus first
    PairedTest test;                // of log2(second / first), over the ions in both
    std::optional<double> adjusted_p;
  };

  Normaliser percent;  // of each sample's assigned intensity
  Normaliser normalised;
  std::vector<std::string> names;
  std::vector<Row> rows;
  std::size_t shared_by_all = 0;
  std::vector<std::size_t> found;   // by sample
  std::vector<std::size_t> unique;  // by sample
  std::map<std::string, std::vector<double>> class_percent;
  std::vector<PairTest> tests;
  std::vector<double> explained_share;      // of the variance, by component
  std::vector<std::vector<double>> scores;  // by sample, and then by component
};

// Requires two samples or more.
Comparison compare_samples(const Study& study, Normalisation normalisation);

}  // namespace icrx
