#pragma once

// What has been assigned so far, by class, carbon number and DBE. A step in carbon number is a CH2, and a
// step in DBE an H2. Real mixtures fill this lattice smoothly, and chance matches do not.

#include <array>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <vector>

#include "kernels/evidence/candidates.hpp"
#include "kernels/shared_sums.hpp"

namespace icrx {

// Of a class's likely members. Each is stored as a maximum above 0, so that zeros stand for none.
struct LatticeBounds {
  static constexpr std::int32_t kOffset = 1 << 16;

  std::int32_t carbon_above = 0;
  std::int32_t carbon_below = 0;
  std::int32_t dbe_above = 0;
  std::int32_t dbe_below = 0;

  ICRX_HD void include(const IonId& ion) {
    raise_atomically(carbon_above, kOffset + ion.carbon);
    raise_atomically(carbon_below, kOffset - ion.carbon);
    raise_atomically(dbe_above, kOffset + ion.dbe);
    raise_atomically(dbe_below, kOffset - ion.dbe);
  }
};

// The cells of one class, with a margin.
struct LatticeSheet {
  std::int16_t first_carbon = 0;
  std::int16_t first_dbe = 0;
  std::int16_t carbon_count = 0;
  std::int16_t dbe_count = 0;
  std::int64_t first_cell = 0;
};

// It owns nothing.
struct AbundanceLattice {
  static constexpr int kReach = 3;

  // What an ion's neighbours predict.
  struct Prediction {
    float occupancy = 0;  // the weighted share of them that are there
    float offset = 0;     // its log abundance less theirs
    float variance = 0;   // of their log abundances
  };

  std::span<const LatticeSheet> sheets;  // by class; at first there are none, and all its members are alike
  // The lower half sums probabilities, and the upper one log abundances weighted by them, in fixed point.
  std::uint64_t* cells = nullptr;

  ICRX_HD static bool is_worth_a_cell(const CandidateFormula& h) {
    constexpr float kLeastProbability = 3e-3F;
    return h.probability >= kLeastProbability && !h.is_unknown();
  }

  // Returns how many cells the sheets take.
  static std::int64_t lay_out(std::span<const LatticeBounds> bounds, std::vector<LatticeSheet>& sheets) {
    constexpr int kMargin = 2 * kReach;  // a series can still grow by the reach of its neighbours
    const auto first = [](int below) {
      return static_cast<std::int16_t>(LatticeBounds::kOffset - below - kMargin);
    };
    const auto count = [](int below, int above) {
      return static_cast<std::int16_t>(
          above == 0 ? 0 : above + below - 2 * LatticeBounds::kOffset + 2 * kMargin + 1);
    };
    std::int64_t total = 0;
    sheets.clear();
    for (const LatticeBounds& own : bounds) {
      sheets.push_back({first(own.carbon_below), first(own.dbe_below),
                        count(own.carbon_below, own.carbon_above), count(own.dbe_below, own.dbe_above),
                        total});
      total += std::int64_t{sheets.back().carbon_count} * sheets.back().dbe_count;
    }
    return total;
  }

  // Makes its cell follow its probability. What it added before comes out exactly.
  ICRX_HD void enter(CandidateFormula& h) const {
    constexpr auto kNegligibleSteps = static_cast<std::int32_t>(kSteps / 4096);
    const std::int32_t weight =
        is_worth_a_cell(h) ? static_cast<std::int32_t>(lesser(h.probability, 1.0F) * kSteps) : 0;
    if (std::abs(weight - h.entered) < kNegligibleSteps) return;
    const auto packed = [&](std::int32_t steps) {
      const auto weighted = static_cast<std::int32_t>(static_cast<float>(steps) * h.log_abundance);
      return std::uint64_t{static_cast<std::uint32_t>(weighted)} << 32 | static_cast<std::uint32_t>(steps);
    };
    if (std::uint64_t* cell = cell_of(h.ion)) add_atomically(*cell, packed(weight) - packed(h.entered));
    h.entered = weight;
  }

  [[nodiscard]] ICRX_HD Prediction predict(const CandidateFormula& h) const {
    constexpr float kLeastOccupancy = 1e-4F;
    const std::uint64_t* own = sheets.empty() ? nullptr : cell_of(h.ion);
    if (own == nullptr) return {};
    const std::ptrdiff_t row = sheets[h.ion.class_index()].dbe_count;
    // The weights of all twelve sum to 1, and fall with the distance.
    Moments sums{};
    add_pairs(own, row, 0.13F, 2 * row, 0.095F, h.log_abundance, sums);
    add_pairs(own, 3 * row, 0.05F, 1, 0.095F, h.log_abundance, sums);
    add_pairs(own, row + 1, 0.065F, row - 1, 0.065F, h.log_abundance, sums);
    const float occupancy = total_of(sums.weights);
    if (occupancy < kLeastOccupancy) return {};
    const float offset = total_of(sums.offsets) / occupancy;
    return {occupancy, -offset, greater(total_of(sums.squares) / occupancy - square(offset), 0.0F)};
  }

 private:
  // A cell then holds some hundreds of isomers of any abundance.
  static constexpr float kSteps = 0x1p16F;

  // Four neighbours at a time, which every processor can add side by side.
  using Lanes = std::array<float, 4>;
  struct Moments {
    Lanes weights;
    Lanes offsets;
    Lanes squares;
  };

  ICRX_HD static float total_of(const Lanes& lanes) { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); }

  // Two neighbours, and their mirror images.
  ICRX_HD static void add_pairs(const std::uint64_t* own, std::ptrdiff_t step, float share,
                                std::ptrdiff_t other_step, float other_share, float log_abundance,
                                Moments& sums) {
    const auto lower = [own](std::ptrdiff_t at) { return static_cast<std::int32_t>(own[at]); };
    const auto upper = [own](std::ptrdiff_t at) { return static_cast<std::int32_t>(own[at] >> 32); };
    const std::array<std::int32_t, 4> counts{lower(step), lower(-step), lower(other_step),
                                             lower(-other_step)};
    const std::array<std::int32_t, 4> weighted{upper(step), upper(-step), upper(other_step),
                                               upper(-other_step)};
    const Lanes shares{share / kSteps, share / kSteps, other_share / kSteps, other_share / kSteps};
    ICRX_LANE_LOOP
    for (std::size_t lane = 0; lane < counts.size(); ++lane) {
      const auto steps = static_cast<float>(counts[lane]);
      const float weight = shares[lane] * lesser(steps, kSteps);
      const float offset = static_cast<float>(weighted[lane]) / greater(steps, 1.0F) - log_abundance;
      sums.weights[lane] += weight;
      sums.offsets[lane] += weight * offset;
      sums.squares[lane] += weight * offset * offset;
    }
  }

  // Null if the molecule, or any of its neighbours, is off the sheet.
  [[nodiscard]] ICRX_HD std::uint64_t* cell_of(const IonId& ion) const {
    const LatticeSheet& sheet = sheets[ion.class_index()];
    const int row = ion.carbon - sheet.first_carbon;
    const int column = ion.dbe - sheet.first_dbe;
    const bool inside = row >= kReach && row < sheet.carbon_count - kReach && column >= kReach &&
                        column < sheet.dbe_count - kReach;
    return inside ? cells + sheet.first_cell + std::ptrdiff_t{row} * sheet.dbe_count + column : nullptr;
  }
};

}  // namespace icrx
