#include "host/base/numerics/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace icrx {

void LeastSquares::add(std::span<const Term> terms, double value, double sigma) {
  std::size_t first_row = rows_.size();
  for (const Term& term : terms) first_row = std::min(first_row, row_of(term));
  const double weight = 1 / (sigma * sigma);
  for (const Term& term : terms) {
    const std::size_t own = row_of(term);
    const double weighted = weight * term.coefficient;
    targets_[own] += weighted * value;
    if (own - first_row >= rows_[own].size()) rows_[own].resize(own - first_row + 1);
    double* row = rows_[own].data();
    for (const Term& other : terms) {
      if (row_of(other) <= own) row[own - row_of(other)] += weighted * other.coefficient;
    }
  }
}

// By Cholesky's factors, which have entries only where the rows do. Eigen's sparse solver spent several times
// longer on ordering these small problems than this does on solving them.
std::vector<double> LeastSquares::solve() const {
  std::vector<std::vector<double>> factor = rows_;
  std::vector<double> solution = targets_;
  for (std::size_t n = 0; n < factor.size(); ++n) {
    std::vector<double>& row = factor[n];
    for (std::size_t distance = row.size(); distance-- > 0;) {
      const std::vector<double>& above = factor[n - distance];
      double rest = row[distance];
      for (std::size_t k = 1; k < std::min(above.size(), row.size() - distance); ++k)
        rest -= row[distance + k] * above[k];
      if (distance == 0 && rest == 0) throw std::logic_error("a least-squares problem lacks a prior");
      row[distance] = distance > 0 ? rest / above[0] : std::sqrt(std::abs(rest));
      solution[n] =
          distance > 0 ? solution[n] - row[distance] * solution[n - distance] : solution[n] / row[0];
    }
  }
  for (std::size_t n = factor.size(); n-- > 0;) {
    solution[n] /= factor[n][0];
    for (std::size_t distance = 1; distance < factor[n].size(); ++distance)
      solution[n - distance] -= factor[n][distance] * solution[n];
  }
  std::rotate(solution.begin(), solution.end() - static_cast<std::ptrdiff_t>(shared_), solution.end());
  return solution;
}

}  // namespace icrx
