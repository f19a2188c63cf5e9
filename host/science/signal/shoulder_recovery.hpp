#pragma once

#include <functional>
#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

// Gives the last spectrum at these frequencies.
using SpectrumSampler = std::function<std::vector<float>(std::vector<double>)>;

// Larger clouds of ions can decay at another rate, so the width follows the height.
struct WidthByHeight {
  struct Tier {
    float tallest;
    float width_hz;
  };
  std::vector<Tier> tiers;  // at least one, the lowest first

  [[nodiscard]] float hz(float height) const;
};

struct LineModel {
  LearnedLine shape;
  WidthByHeight width;
};

// From the tall, isolated ones among an absorption spectrum's peaks; absent if they are too few.
std::optional<LineModel> learn_line_model(const SpectrumSampler& sample_spectrum,
                                          const std::vector<SpectralPeak>& peaks);

// Fits the line to the overlapping peaks of each of the processor's absorption spectra. Corrects their
// positions and heights, and adds the peaks that hide on their flanks. They are sorted by frequency, and stay
// so.
void recover_shoulder_peaks(TransientProcessor& processor, const LineModel& model,
                            std::span<std::vector<SpectralPeak>> peaks_of_each);

}  // namespace icrx
