#include "io/transients/scan_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/errors.hpp"
#include "kernels/memory_source.hpp"

namespace icrx {
namespace {

std::uint64_t scan_bytes(const StoredScans& run) {
  return static_cast<std::uint64_t>(run.points) * run.type.bytes;
}

class FileSource final : public SampleSource {
 public:
  explicit FileSource(std::vector<StoredScans> runs) : runs_(std::move(runs)) {
    for (const StoredScans& run : runs_) {
      files_.push_back(File::open_to_read(run.location.path));
      ends_.push_back(ends_.back() + run.count);
    }
  }

  [[nodiscard]] std::size_t scan_count() const override { return ends_.back(); }

  void read(std::size_t scan, Index first_sample, std::span<std::int32_t> samples) const override {
    const auto number =
        static_cast<std::size_t>(std::upper_bound(ends_.begin(), ends_.end(), scan) - ends_.begin() - 1);
    const StoredScans& run = runs_[number];
    const std::uint64_t offset = run.header_bytes + (run.first + scan - ends_[number]) * scan_bytes(run) +
                                 static_cast<std::uint64_t>(first_sample) * run.type.bytes;
    files_[number].read_at(offset, std::as_writable_bytes(samples));
    if (run.type.big_endian == (std::endian::native == std::endian::big)) return;
    for (std::int32_t& sample : samples)
      sample = static_cast<std::int32_t>(__builtin_bswap32(static_cast<std::uint32_t>(sample)));
  }

 private:
  std::vector<StoredScans> runs_;
  std::vector<File> files_;
  std::vector<std::size_t> ends_{0};  // how many scans come before each run, and then all
};

void add_run(const StoredScans& run, double scale, std::vector<double>& sum) {
  constexpr std::size_t kBlockSamples = 1 << 14;
  const auto stream = open_stream(run.location);
  stream->skip(run.header_bytes + run.first * scan_bytes(run));
  std::vector<std::byte> stored(kBlockSamples * run.type.bytes);
  std::vector<double> block;
  for (std::size_t scan = 0; scan < run.count; ++scan) {
    if (scan > 0) stream->skip(scan_bytes(run) - sum.size() * run.type.bytes);
    for (std::size_t first = 0; first < sum.size(); first += kBlockSamples) {
      block.resize(std::min(kBlockSamples, sum.size() - first));
      stream->read(std::span{stored}.first(block.size() * run.type.bytes));
      decode_numbers(stored, run.type, block);
      for (std::size_t i = 0; i < block.size(); ++i) {
        if (std::isfinite(sum[first + i] += scale * block[i])) continue;
        throw InputError(
            run.location.name(),
            fmt::format("sample {} of scan {} is not a finite number", first + i + 1, run.first + scan + 1),
            "check the file and --sample-type");
      }
    }
  }
}

}  // namespace

OpenScans open_scans(const std::vector<StoredScans>& runs, Index points) {
  const double unit = runs.front().unit;
  const auto is_plain = [&](const StoredScans& run) {
    return !run.location.is_zipped() && run.type.kind == SampleType::Kind::kSigned && run.type.bytes == 4 &&
           run.unit == unit;
  };
  if (std::all_of(runs.begin(), runs.end(), is_plain)) return {std::make_unique<FileSource>(runs), unit};

  std::vector<double> sum(static_cast<std::size_t>(points));
  for (const StoredScans& run : runs) add_run(run, run.unit / unit, sum);
  double largest = 0;
  for (const double value : sum) largest = std::max(largest, std::abs(value));
  // A power of two, so that whole numbers that fit lose nothing.
  const int exponent = largest > 0 ? std::ilogb(largest) - 29 : 0;
  auto source = std::make_unique<MemorySource>();
  std::vector<std::int32_t>& counts = source->scans.emplace_back(sum.size());
  for (std::size_t i = 0; i < sum.size(); ++i)
    counts[i] = static_cast<std::int32_t>(std::rint(std::ldexp(sum[i], -exponent)));
  return {std::move(source), std::ldexp(unit, exponent)};
}

}  // namespace icrx
