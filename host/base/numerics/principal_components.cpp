#include "host/base/numerics/principal_components.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

namespace icrx {

// There are far fewer samples than variables, so it decomposes the samples' inner products.
PrincipalComponents principal_components(std::size_t variables, std::size_t samples,
                                         const std::function<double(std::size_t, std::size_t)>& value) {
  constexpr std::size_t kBlock = 64;
  const auto count = static_cast<Eigen::Index>(samples);
  const auto centred = [&](std::size_t variable) -> Eigen::VectorXd {
    Eigen::VectorXd own{count};
    for (std::size_t s = 0; s < samples; ++s) own[static_cast<Eigen::Index>(s)] = value(variable, s);
    return own.array() - own.mean();
  };
  Eigen::MatrixXd products = Eigen::MatrixXd::Zero(count, count);
  for (std::size_t first = 0; first < variables; first += kBlock) {
    Eigen::MatrixXd block{count, static_cast<Eigen::Index>(std::min(kBlock, variables - first))};
    for (Eigen::Index n = 0; n < block.cols(); ++n)
      block.col(n) = centred(first + static_cast<std::size_t>(n));
    // The solver reads only this half.
    products.selfadjointView<Eigen::Lower>().rankUpdate(block);
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver{products};

  PrincipalComponents result{
      {}, std::vector<std::vector<double>>(samples), std::vector<std::vector<double>>(variables)};
  for (Eigen::Index component = 0; component < std::clamp<Eigen::Index>(count - 1, 2, 10); ++component) {
    const double eigenvalue = solver.eigenvalues()[count - 1 - component];
    const double length = eigenvalue > 1e-12 * products.trace() ? std::sqrt(eigenvalue) : 0;
    Eigen::VectorXd direction = solver.eigenvectors().col(count - 1 - component);
    // The sign is arbitrary, so the first sample is put on the negative side.
    if (direction[0] > 0) direction = -direction;
    result.explained_share.push_back(length > 0 ? eigenvalue / products.trace() : 0);
    for (std::size_t s = 0; s < samples; ++s)
      result.scores[s].push_back(length * direction[static_cast<Eigen::Index>(s)]);
    for (std::size_t v = 0; v < variables && component < 2; ++v)
      result.loadings[v].push_back(length > 0 ? centred(v).dot(direction) / length : 0);
  }
  return result;
}

}  // namespace icrx
