#include "host/assignment/abundance_lattice.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>

namespace icrx {
namespace {

struct Neighbour {
  int carbon;
  int dbe;
  float weight;
};

// Each stands for itself and its mirror image. The weights of all sum to 1.
constexpr std::array<Neighbour, 7> kNeighbours{{{1, 0, 0.12F},
                                                {2, 0, 0.09F},
                                                {3, 0, 0.05F},
                                                {0, 1, 0.09F},
                                                {1, 1, 0.06F},
                                                {1, -1, 0.06F},
                                                {0, 2, 0.03F}}};
constexpr int kMargin = 3;

struct Bounds {
  int min_carbon = INT_MAX;
  int max_carbon = -1;
  int min_dbe = INT_MAX;
  int max_dbe = -1;
};

}  // namespace

AbundanceLattice::AbundanceLattice(const std::vector<HypothesisBlock>& blocks, std::size_t family_count)
    : sheets_(family_count) {
  std::vector<Bounds> bounds(family_count);
  for (const HypothesisBlock& block : blocks) {
    for (const Hypothesis& h : block.hypotheses) {
      Bounds& b = bounds[static_cast<std::size_t>(h.series.family)];
      b = {std::min(b.min_carbon, h.candidate.carbon), std::max(b.max_carbon, h.candidate.carbon),
           std::min<int>(b.min_dbe, h.series.dbe), std::max<int>(b.max_dbe, h.series.dbe)};
    }
  }
  for (std::size_t family = 0; family < family_count; ++family) {
    const Bounds& b = bounds[family];
    if (b.max_carbon < 0) continue;
    Sheet& sheet = sheets_[family];
    sheet.first_carbon = b.min_carbon - kMargin;
    sheet.first_dbe = b.min_dbe - kMargin;
    sheet.dbe_count = b.max_dbe + kMargin + 1 - sheet.first_dbe;
    const int cell_count = (b.max_carbon + kMargin + 1 - sheet.first_carbon) * sheet.dbe_count;
    sheet.cells.resize(static_cast<std::size_t>(cell_count));
  }
}

void AbundanceLattice::learn(const std::vector<HypothesisBlock>& blocks) {
  for (Sheet& sheet : sheets_) std::fill(sheet.cells.begin(), sheet.cells.end(), Cell{0, 0});
  for (const HypothesisBlock& block : blocks) {
    for (const Hypothesis& h : block.hypotheses) {
      if (h.probability < 1e-3F) continue;
      Sheet& sheet = sheets_[static_cast<std::size_t>(h.series.family)];
      Cell& cell = *(sheet.cells.begin() + sheet.position(h));
      cell.weight += h.probability;
      cell.log_abundance += (h.log_abundance - cell.log_abundance) * h.probability / cell.weight;
    }
  }
}

float AbundanceLattice::partner_weight(const Hypothesis& hypothesis) const {
  const Sheet& sheet = sheets_[static_cast<std::size_t>(hypothesis.series.family)];
  return std::clamp(sheet.cells.data()[sheet.position(hypothesis)].weight - hypothesis.probability, 0.0F,
                    1.0F);
}

float AbundanceLattice::expected_density(const Hypothesis& hypothesis, float log_noise_variance) const {
  constexpr float kMinScatter = 0.22F;
  const Sheet& sheet = sheets_[static_cast<std::size_t>(hypothesis.series.family)];
  const Cell* own = sheet.cells.data() + sheet.position(hypothesis);
  float occupancy = 0;
  float offset_sum = 0;
  float square_sum = 0;
  for (const Neighbour& neighbour : kNeighbours) {
    const int step = neighbour.carbon * sheet.dbe_count + neighbour.dbe;
    for (const Cell& cell : {own[step], own[-step]}) {
      const float weight = neighbour.weight * std::min(cell.weight, 1.0F);
      const float offset = cell.log_abundance - hypothesis.log_abundance;
      occupancy += weight;
      offset_sum += weight * offset;
      square_sum += weight * offset * offset;
    }
  }
  if (occupancy < 1e-4F) return 0;
  const float offset = offset_sum / occupancy;
  // Few neighbours say little about the abundance.
  const float variance = std::max(square_sum / occupancy - square(offset), 0.0F) + square(kMinScatter) +
                         log_noise_variance + 0.25F * square(1 - occupancy);
  // Student's t with five degrees of freedom.
  const float tail = 1 + square(offset) / (5 * variance);
  return occupancy * std::sqrt(occupancy / variance) * 0.38F / (tail * tail * tail);
}

}  // namespace icrx
