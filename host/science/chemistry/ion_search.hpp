#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>

#include "host/science/chemistry/formula_index.hpp"
#include "kernels/backend.hpp"

namespace icrx {

struct IonQuery {
  double mz;
  double tolerance_ppm;
  int charge = 1;
};

struct IonMatch {
  IonId ion;
  float error_ppm;  // measured minus theoretical
};

struct IonMatches {
  std::vector<std::size_t> offsets{0};
  std::vector<IonMatch> matches;

  [[nodiscard]] std::span<const IonMatch> of(std::size_t query) const {
    return {matches.data() + offsets[query], matches.data() + offsets[query + 1]};
  }
};

// Looks m/z values up in an index, on a back end.
class IonSearch {
 public:
  // `index` and `backend` must outlive this. Without a polarity, ions have the mass of their atoms alone.
  IonSearch(const FormulaIndex& index, const Backend& backend, std::optional<Polarity> polarity);

  [[nodiscard]] const FormulaIndex& index() const { return index_; }
  [[nodiscard]] const std::vector<int>& charges() const { return charges_; }
  [[nodiscard]] const Backend& backend() const { return backend_; }
  // What the electrons add to an m/z.
  [[nodiscard]] double electron_da() const { return electron_da_; }
  [[nodiscard]] double mz(const IonId& ion) const {
    return index_.mass_da(ion) / index_.ion_class(ion).charge + electron_da_;
  }

  // The monoisotopic ions within each query's tolerance. Thread-safe.
  [[nodiscard]] IonMatches find(std::span<const IonQuery> queries) const;

 private:
  [[nodiscard]] FormulaSearcher& searcher_of(int charge) const;

  const FormulaIndex& index_;
  const Backend& backend_;
  double electron_da_;
  std::vector<int> charges_;
  mutable std::mutex mutex_;
  mutable std::map<int, std::unique_ptr<FormulaSearcher>> searchers_;  // by charge, once they are needed
};

}  // namespace icrx
