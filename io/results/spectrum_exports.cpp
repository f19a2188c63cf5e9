#include "io/results/spectrum_exports.hpp"

#include <fmt/format.h>

#include <bit>

#include "host/base/numerics/statistics.hpp"
#include "io/results/csv_writer.hpp"
#include "io/results/mzml_writer.hpp"

namespace icrx {
namespace {

static_assert(std::endian::native == std::endian::little, "these .npy files are little-endian");

template <class Height>
void write_mzml(File& file, std::span<const double> mz, std::span<const Height> heights,
                const MzmlContent& content) {
  file.write(mzml_start(content) + spectrum_start(content, 0, 1, mz, mz.size()));
  write_spectrum_arrays(file, mz, heights);
  file.write(kMzmlEnd);
}

}  // namespace

void write_centroid_mzml(File& file, const RunResult& result) {
  const std::vector<double> mz = values_of(result.peaks, [](const Peak& peak) { return peak.mz; });
  const std::vector<double> intensities =
      values_of(result.peaks, [](const Peak& peak) { return peak.observed_intensity(); });
  write_mzml<double>(file, mz, intensities, {result.chemistry.polarity});
}

void write_profile_mzml(File& file, const StitchedProfile& profile, Polarity polarity) {
  write_mzml<float>(file, profile.mz, profile.heights, {polarity, true});
}

void write_profile_npy(File& file, const StitchedProfile& profile) {
  using namespace std::string_view_literals;
  constexpr std::size_t kRowsPerBlock = 1 << 16;
  // The header is padded to 128 bytes, of which 118 follow the length.
  file.write("\x93NUMPY\x01\x00\x76\x00"sv);
  file.write(fmt::format(
      "{:<117}\n",
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, 2), }}", profile.mz.size())));
  std::vector<double> block;
  for (std::size_t i = 0; i < profile.mz.size(); ++i) {
    block.insert(block.end(), {profile.mz[i], profile.heights[i]});
    if (block.size() < 2 * kRowsPerBlock && i + 1 < profile.mz.size()) continue;
    file.write(bytes_of(std::span<const double>{block}));
    block.clear();
  }
}

void write_profile_csv(File& file, const StitchedProfile& profile) {
  file.write("mz,intensity\n");
  write_csv_rows(file, profile.mz.size(), [&](std::size_t i, CsvRow& row) {
    row.fixed(profile.mz[i], 8);
    row.significant(profile.heights[i], 7);
  });
}

}  // namespace icrx
