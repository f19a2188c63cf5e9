#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "host/base/acquisition.hpp"
#include "host/base/dates.hpp"
#include "host/science/lists/listed_scan.hpp"
#include "host/science/signal/signal_settings.hpp"

namespace icrx {

enum class Preset {
  kAuto,
  kPetroleum,
  kOrganicMatter,
  kNitrogenRich,
  kPeptides,
  kTof,
  kHdx,
  kMobility,
  kLipids,
  kMetabolites,
  kPolymers,
  kPfas,
  kContaminants
};
enum class Method { kEvidence, kMara, kStorm };
enum class BackendChoice { kAuto, kCuda, kCpu };
enum class BandChoice { kAuto, kFull };
enum class Analyser { kFourierTransform, kTimeOfFlight, kLowResolution };  // the most accurate first
enum class Export { kMzml, kProfileMzml, kProfileNpy, kProfileCsv, kCandidates, kScansMzml };

// Counted from 1, both ends included.
struct ScanRange {
  std::size_t first = 1;
  std::optional<std::size_t> last;
};

// The constants replace those of a method file, or stand in for a missing one.
struct ReadSettings {
  std::optional<ScanRange> scans;
  bool per_scan = false;
  std::optional<Analyser> analyser;
  std::optional<int> ms_level;
  std::optional<int> points;
  std::optional<double> sw_h;
  std::optional<double> ml1;
  std::optional<double> ml2;
  std::optional<double> ml3;
  std::optional<std::string> sample_type;
  std::optional<int> header_bytes;
  std::optional<std::string> columns;
  std::optional<std::string> sheet;
  std::optional<std::string> sample;  // of a table that holds several
  double min_scan_share = 0.25;
  bool checks_agreement = true;
  bool is_child_of_archive = false;  // so only their folder says that the files are one sample
};

struct OptionalRange {
  std::optional<double> min;
  std::optional<double> max;
};

// What is absent comes from the preset, and from the sample.
struct ChemistrySettings {
  std::optional<std::string> elements;
  std::optional<std::string> ions;
  std::optional<int> max_dbe;
  std::optional<std::string> isotopes;
  std::optional<std::string> labels;
  OptionalRange h_c;
  OptionalRange o_c;
  OptionalRange dbe_minus_o;
  int max_charge = 1;
  Method method = Method::kEvidence;
  std::optional<bool> subtract_overlap;
  std::optional<double> tolerance_ppm;
  std::optional<bool> is_loose;
};

// The filters of Roman-Hubers et al. (2021).
inline constexpr double kUsualMinAbundance = 1000;
inline constexpr double kUsualMinQScore = 75;

struct MobilitySettings {
  std::optional<std::string> ccs_library;
  std::optional<double> min_abundance;
  std::optional<double> min_q_score;
};

// A contaminant's height varies by about a factor of two between injections.
inline constexpr double kUsualBlankRatio = 3;

struct BlankSettings {
  std::vector<std::string> paths;
  std::vector<std::string> samples;  // of the input's own table
  std::optional<double> ratio;

  [[nodiscard]] bool empty() const { return paths.empty() && samples.empty(); }
};

struct HardwareSettings {
  BackendChoice backend = BackendChoice::kAuto;
  std::vector<int> devices;  // empty for all
  std::optional<int> threads;
};

// A sample that the calling program holds: a peak list, or else the samples of a transient.
struct MemoryInput {
  static constexpr const char* kName = "the array";

  std::optional<ListedScan> list;
  std::span<const std::byte> samples;
};

// What the user asked for. No stage changes it.
struct Request {
  std::vector<std::filesystem::path> inputs;
  const MemoryInput* memory = nullptr;  // in place of the inputs
  Preset preset = Preset::kAuto;
  std::optional<Polarity> polarity;
  std::optional<double> polarity_odds;  // before the peaks are seen
  ReadSettings read;
  SignalSettings signal;
  BandChoice band = BandChoice::kAuto;
  std::optional<double> mz_min;
  std::optional<double> mz_max;
  bool recalibrate = true;
  std::optional<std::string> calibrants;
  std::optional<std::string> known;
  std::optional<std::string> decisions;
  bool assign = true;
  ChemistrySettings chemistry;
  MobilitySettings mobility;
  BlankSettings blanks;
  std::string kmd_units;
  bool report = true;
  std::set<Export> exports;
  HardwareSettings hardware;

  // For messages.
  [[nodiscard]] std::string input_name() const {
    return read.sample.value_or(inputs.empty() ? MemoryInput::kName : inputs.front().string());
  }
  // The paths of the files that it names, apart from inputs and blanks.
  [[nodiscard]] std::array<std::optional<std::string>*, 4> side_files() {
    return {&calibrants, &mobility.ccs_library, &known, &decisions};
  }
  [[nodiscard]] bool exports_profile() const {
    return exports.contains(Export::kProfileMzml) || exports.contains(Export::kProfileNpy) ||
           exports.contains(Export::kProfileCsv);
  }
};

// What a sample's files tell of it.
struct Constraints {
  std::optional<Polarity> polarity;
  std::optional<Polarity> polarity_hint;  // from a header that is known to be wrong at times
  std::optional<Analyser> analyser;
  std::optional<Date> acquired;  // of the first file
  bool is_stitched = false;      // as an earlier result is
};

}  // namespace icrx
