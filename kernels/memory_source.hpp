#pragma once

#include <algorithm>
#include <vector>

#include "kernels/backend.hpp"

namespace icrx {

class MemorySource final : public SampleSource {
 public:
  std::vector<std::vector<std::int32_t>> scans;

  [[nodiscard]] std::size_t scan_count() const override { return scans.size(); }
  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override {
    std::copy_n(scans.at(scan).begin() + first_sample, samples.size(), samples.begin());
  }
};

}  // namespace icrx
