#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/drivers/pipeline/processor_pool.hpp"
#include "host/science/signal/preview.hpp"
#include "io/transients/transient_file.hpp"

namespace icrx {

// Acquisitions with the same settings and window, which are co-added into one transient.
struct CoaddingGroup {
  std::vector<TransientFile> files;
  Preview preview;  // empty where the group is the only one

  [[nodiscard]] const Acquisition& acquisition() const { return files.front().acquisition; }
  [[nodiscard]] std::string name() const;
  [[nodiscard]] OpenScans open() const;
  [[nodiscard]] std::size_t scan_count() const;
  [[nodiscard]] double shots(bool by_accumulation) const;
};

// Throws InputError if a file holds one value throughout.
std::vector<CoaddingGroup> group_for_coadding(std::vector<TransientFile> files, const ReadSettings& settings,
                                              ProcessorPool& pool, Warnings& warnings);

}  // namespace icrx
