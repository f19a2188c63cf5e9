#pragma once

// The explanations that name no formula: noise, a taller peak's side lobe, or an ion that is in no index.
// See docs/model.md, "The background".

#include <array>
#include <cstdint>

#include "kernels/evidence/errors.hpp"

namespace icrx {

inline constexpr int kMostUnknownCharge = 8;
// Noise seldom comes twice in one place. So in a study, peaks that 1, 2, 3 or 4, and more samples show each
// learn shares of their own.
inline constexpr std::size_t kShareBins = 4 * kSnBins;

// The peaks around one. Densities are per unit of m/z and of log intensity.
struct Surroundings {
  float density = 0;       // of those of about its height
  float crowding = 1;      // how much denser they are at its mass defect
  float lobe_density = 0;  // if each taller neighbour had one side lobe
  std::uint8_t sn_bin = 0;
  std::uint8_t share_bin = 0;

  [[nodiscard]] ICRX_HD float any_ion() const { return density * crowding; }
};

// What the sample teaches. Each function gives a density.
struct BackgroundShares {
  struct Bin {
    float noise;
    float unknown;
    float named;
  };
  std::array<Bin, kShareBins> bins{};
  std::array<float, kMostUnknownCharge> by_charge{};
  float lobes_per_parent = 0;

  [[nodiscard]] ICRX_HD float noise(const Surroundings& own) const {
    return own.density * bins[own.share_bin].noise;
  }
  [[nodiscard]] ICRX_HD float side_lobe(const Surroundings& own) const {
    return own.lobe_density * lobes_per_parent;
  }
  [[nodiscard]] ICRX_HD float unknown_ion(const Surroundings& own, int charge) const {
    return own.any_ion() * bins[own.share_bin].unknown * by_charge[static_cast<std::size_t>(charge - 1)];
  }
  // Of the peaks of about this height that have a formula, on average over a period of CH2.
  [[nodiscard]] ICRX_HD float named_ion(const Surroundings& own) const {
    return own.density * bins[own.share_bin].named;
  }
};

// The expected number of peaks by their explanation.
struct BackgroundCounts {
  struct Bin {
    FixedSum all;
    FixedSum noise;
    FixedSum unknown;
    FixedSum named;
  };
  std::array<Bin, kShareBins> bins{};
  std::array<FixedSum, kMostUnknownCharge> unknown_by_charge{};
  FixedSum side_lobes;
};

}  // namespace icrx
