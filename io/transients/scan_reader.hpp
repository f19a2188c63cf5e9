#pragma once

#include <cstddef>
#include <vector>

#include "io/files.hpp"
#include "kernels/backend.hpp"

namespace icrx {

// A run of scans that lie back to back in one file, as 32-bit integers.
struct StoredScans {
  fs::path path;
  Index points = 0;
  std::size_t first = 0;
  std::size_t count = 0;
  bool big_endian = false;
};

// Reads the scans of several files as one series. The files are open for as long as it lives.
class ScanReader final : public SampleSource {
 public:
  explicit ScanReader(std::vector<StoredScans> runs);

  [[nodiscard]] std::size_t scan_count() const override { return ends_.back(); }
  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override;

 private:
  std::vector<StoredScans> runs_;
  std::vector<File> files_;
  std::vector<std::size_t> ends_{0};  // how many scans come before each run, and then all
};

}  // namespace icrx
