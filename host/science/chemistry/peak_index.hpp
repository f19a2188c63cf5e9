#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "host/base/peak.hpp"
#include "kernels/evidence/peak_table.hpp"

namespace icrx {

// Owns a PeakTable.
class PeakIndex {
 public:
  // `peaks` are sorted by m/z, and not empty. `sigmas_ppm` replace their standard errors.
  explicit PeakIndex(std::span<const Peak> peaks, std::span<const float> sigmas_ppm = {});
  PeakIndex(const PeakIndex&) = delete;
  PeakIndex& operator=(const PeakIndex&) = delete;

  [[nodiscard]] const PeakTable& table() const { return table_; }
  // See PeakTable.
  [[nodiscard]] Observation look(std::size_t from, double difference_da, float sigmas = 3) const;
  // Whether a peak of at least a tenth of its height lies one step away, on either side.
  [[nodiscard]] bool has_neighbour(std::size_t peak, double step_da) const;

 private:
  std::vector<double> mz_;
  std::vector<float> intensity_;
  std::vector<float> noise_;
  std::vector<float> variance_ppm2_;
  std::vector<std::uint64_t> elution_;
  std::vector<PeakShape> shapes_;
  std::vector<std::uint32_t> bin_starts_;
  PeakTable table_;
};

// The positions of the `count` ions with the greatest S/N, in rising order.
std::vector<std::size_t> tallest_positions(std::span<const Peak> peaks, std::size_t count);

// Those ions, still sorted by m/z.
std::vector<Peak> tallest_in_order(std::span<const Peak> peaks, std::size_t count);

}  // namespace icrx
