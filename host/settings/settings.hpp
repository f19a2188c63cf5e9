#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "host/acquisition.hpp"
#include "host/signal/signal_settings.hpp"

namespace icrx {

enum class Preset { kPetroleum };
enum class BackendChoice { kAuto, kCuda, kCpu };
enum class BandChoice { kAuto, kFull };
enum class Export { kProfileCsv };

// Counted from 1, both ends included.
struct ScanRange {
  std::size_t first = 1;
  std::optional<std::size_t> last;
};

// The constants replace those of a method file, or stand in for a missing one.
struct ReadSettings {
  std::optional<ScanRange> scans;
  std::optional<int> points;
  std::optional<double> sw_h;
  std::optional<double> ml1;
  std::optional<double> ml2;
  std::optional<double> ml3;
};

// What is absent comes from the preset.
struct ChemistrySettings {
  std::optional<std::string> elements;
  std::optional<std::string> ions;
  std::optional<int> max_dbe;
  std::optional<int> max_13c;
  std::optional<int> max_34s;
  std::optional<double> tolerance_ppm;
};

struct HardwareSettings {
  BackendChoice backend = BackendChoice::kAuto;
  std::vector<int> devices;  // empty for all
  std::optional<int> threads;
};

struct Settings {
  std::vector<std::filesystem::path> inputs;
  Preset preset = Preset::kPetroleum;
  std::optional<Polarity> polarity;
  ReadSettings read;
  SignalSettings signal;
  BandChoice band = BandChoice::kAuto;
  std::optional<double> mz_min;
  std::optional<double> mz_max;
  bool recalibrate = true;
  bool assign = true;
  ChemistrySettings chemistry;
  std::set<Export> exports;
  HardwareSettings hardware;
};

}  // namespace icrx
