#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <vector>

namespace icrx {

// Weighted linear least squares, quick where each equation joins only unknowns that are near each other, and
// some that all share. Priors are equations too, and must leave no unknown undetermined.
class LeastSquares {
 public:
  struct Term {
    std::size_t unknown;
    double coefficient;
  };

  // The shared unknowns are the first `shared` and any of the last.
  explicit LeastSquares(std::size_t unknowns, std::size_t shared = 0)
      : shared_(shared), rows_(unknowns, std::vector<double>(1)), targets_(unknowns) {}

  // States that the sum of the terms is `value`, give or take `sigma`.
  void add(std::span<const Term> terms, double value, double sigma);
  void add(std::initializer_list<Term> terms, double value, double sigma) {
    add(std::span{terms}, value, sigma);
  }

  [[nodiscard]] std::vector<double> solve() const;

 private:
  // The shared unknowns go last.
  [[nodiscard]] std::size_t row_of(const Term& term) const {
    return term.unknown - shared_ + (term.unknown < shared_ ? rows_.size() : 0);
  }

  std::size_t shared_;
  // The normal equations. Each row runs leftward from the diagonal, as far as it has entries.
  std::vector<std::vector<double>> rows_;
  std::vector<double> targets_;
};

}  // namespace icrx
