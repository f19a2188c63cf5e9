#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "host/drivers/batch/batch_folder.hpp"
#include "host/drivers/pipeline/assignment.hpp"

namespace icrx {

// The blanks of a batch, each read once.
class BlankShelf {
 public:
  // Throws InputError if one is bad, or has another polarity than a sample records.
  BlankShelf(const std::vector<NamedRequest>& samples, const Backend& backend);

  [[nodiscard]] std::span<const Blank> for_sample(const Request& request) const;

 private:
  std::map<std::string, std::vector<Blank>> by_settings_;
};

// Where the picked peaks of transients are kept between runs.
struct PeakStore {
  std::vector<fs::path> places;  // to look in
  std::string key;
  std::function<void(std::string_view)> save;
};

// Picks a sample's peaks, unless they are stored, and identifies them.
IdentifiedSample pick_and_identify(const Request& request, const SideFiles& side_files,
                                   const PeakStore& store, const Backend& backend, StageClock& clock);

// One sample of a batch that is not joint.
BatchRow process_alone(const NamedRequest& sample, const BatchFolder& folder, const BlankShelf& blanks,
                       const Backend& backend);

}  // namespace icrx
