#pragma once

// The public interface of libicrx. Later releases only add to it.

#include <filesystem>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace icrx::api {

struct Settings {
  // One sample: transients or peak lists, or a folder of them.
  std::vector<std::filesystem::path> inputs;
  // The options of `icrx run` without their dashes, like {"preset", "tof"} or {"assign", "false"}.
  std::map<std::string, std::string> options;
  // If set, the files of `icrx run` are written there too.
  std::optional<std::filesystem::path> output_folder;
};

// The fields are the columns of peaks.csv.
struct Assignment {
  std::string formula;
  std::string ion;
  std::string isotopes;
  std::string heteroatom_class;
  int dbe = 0;
  double theoretical_mz = 0;
  double error_ppm = 0;
  double confidence = 0;
};

struct Peak {
  double mz = 0;
  double intensity = 0;
  double sn = 0;
  std::optional<double> resolving_power;
  std::optional<Assignment> assignment;
};

struct Result {
  std::vector<Peak> peaks;  // by rising m/z
  std::vector<std::string> warnings;
  std::string summary_json;
};

// Bad data, or a file that cannot be read or written.
class DataError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws DataError, or std::invalid_argument for bad settings. May be called from several threads at once.
Result run(const Settings& settings);

const char* version();

}  // namespace icrx::api

#pragma GCC visibility pop
