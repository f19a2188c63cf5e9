#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace icrx {

// The name of an acquisition, split into what a series of them shares and what counts through it.
struct AcquisitionName {
  // Without its extension.
  explicit AcquisitionName(std::string_view name);

  std::string text;
  std::string words;                // in lower case, without separators, and with a # for each counter
  std::vector<double> counters;     // numbers, and words like "low" and "high"
  std::vector<std::size_t> starts;  // of each counter in the text

  // So that 9 comes before 10.
  bool operator<(const AcquisitionName& other) const;
};

// Whether two names differ only in counters, and in words like "repeat".
bool may_name_repeats(const AcquisitionName& a, const AcquisitionName& b);

}  // namespace icrx
