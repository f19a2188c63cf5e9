#include "io/transients/scan_reader.hpp"

#include <algorithm>
#include <bit>

namespace icrx {

ScanReader::ScanReader(std::vector<StoredScans> runs) : runs_(std::move(runs)) {
  for (const StoredScans& run : runs_) {
    files_.push_back(File::open_to_read(run.path));
    ends_.push_back(ends_.back() + run.count);
  }
}

void ScanReader::read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const {
  const auto number =
      static_cast<std::size_t>(std::upper_bound(ends_.begin(), ends_.end(), scan) - ends_.begin() - 1);
  const StoredScans& run = runs_[number];
  const std::uint64_t position = (run.first + scan - ends_[number]) * static_cast<std::uint64_t>(run.points) +
                                 static_cast<std::uint64_t>(first_sample);
  files_[number].read_at(position * sizeof(std::int32_t), std::as_writable_bytes(samples));
  if (run.big_endian == (std::endian::native == std::endian::big)) return;
  for (std::int32_t& sample : samples) {
    sample = static_cast<std::int32_t>(__builtin_bswap32(static_cast<std::uint32_t>(sample)));
  }
}

}  // namespace icrx
