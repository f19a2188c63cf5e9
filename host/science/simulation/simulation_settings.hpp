#pragma once

#include <optional>
#include <vector>

#include "host/base/acquisition.hpp"
#include "host/science/settings/option.hpp"

namespace icrx {

struct SimulationSettings {
  int seed = 1;
  std::optional<Polarity> polarity = Polarity::kPositive;
  double field_tesla = 12;
  int points = 1 << 22;
  int scans = 1;
  int segments = 5;
  double first_mz = 400;
  double window_da = 30;
  double step_da = 24;
  double top_sn = 800;
  double decay = 1;
  double bell_decay = 0;
  double gain_step = 1;
  int weak_segment = 0;  // from 1
  double error_ppm = 1.5;
  bool rising_sweep = false;
  bool record_window = true;
  bool pick_up = true;
  // What a real cell and detector add.
  double scan_shift_hz = 0;
  double drift_hz = 0;
  int empty_scans = 0;
  int burst_scans = 0;
  int dead_samples = 0;
  double harmonic_share = 0;
  double sideband_share = 0;
  double abundance_shift_ppm = 0;
  double coloured_noise = 0;
  double hum_counts = 0;
  double clip_counts = 2e9;
  // Scans that differ.
  int bands = 0;
  int image_width = 0;
  double space_charge_hz = 0;

  std::optional<std::string> plan;
  std::vector<double> cut_offs_mz;  // by segment, from the plan; otherwise they follow the windows

  // Bands are evenly spaced over the run, or are upright stripes of an image.
  [[nodiscard]] double band_centre(int band) const {
    return (band + 0.5) * (image_width > 0 ? image_width : scans) / bands;
  }
  // From 0 to 1: how much of a band's ions a scan holds.
  [[nodiscard]] double band_share(int band, int scan) const {
    if (bands == 0) return 1;
    const double sigma = 2 * band_centre(0) / 3;
    return std::exp(
        -square(((image_width > 0 ? scan % image_width : scan) + 0.5 - band_centre(band)) / sigma) / 2);
  }
  static constexpr double kMinutesPerScan = 0.02;

  [[nodiscard]] MzRange window(int segment) const {
    return {first_mz + segment * step_da, first_mz + segment * step_da + window_da};
  }
};

// Every option of `icrx simulate`, bound to `settings`.
std::vector<OptionGroup> simulation_options(SimulationSettings& settings);

}  // namespace icrx
