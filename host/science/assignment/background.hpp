#pragma once

#include <span>
#include <vector>

#include "host/science/assignment/measurement_errors.hpp"
#include "kernels/evidence/background.hpp"

namespace icrx {

// Measures and learns the densities of kernels/evidence/background.hpp.
class Background {
 public:
  explicit Background(std::span<const Peak> peaks);

  [[nodiscard]] std::span<const Surroundings> surroundings() const { return surroundings_; }
  // Before any peak is weighed.
  [[nodiscard]] BackgroundShares prior_shares() const;
  [[nodiscard]] BackgroundShares shares_from(const BackgroundCounts& counts) const;

 private:
  void measure_densities(std::span<const Peak> peaks);
  void measure_crowding(std::span<const Peak> peaks);
  void find_taller_neighbours(std::span<const Peak> peaks);

  std::vector<Surroundings> surroundings_;
  double parents_ = 0;  // peaks that are tall enough to show a side lobe
};

}  // namespace icrx
