#include "io/results/evidence_file.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace icrx {
namespace {

// The file is a header and three arrays of these, little-endian and each by rising m/z.
struct EvidenceHeader {
  std::array<char, 16> format{"icrx evidence 1"};
  std::uint64_t peaks = 0;
  std::uint64_t rivals = 0;
  std::uint64_t lines = 0;
};

struct PeakRecord {
  double mz;
  Reasons of_chosen;
  Reasons of_runner_up;
};

struct RivalRecord {
  double mz;
  double confidence;
  Reasons reasons;
  std::array<char, 64> description;
};

struct LineRecord {
  double mz;
  float step_mz;
  std::array<float, MeasuredLine::kPoints> heights;
};

static_assert(sizeof(PeakRecord) == 40 && sizeof(RivalRecord) == 96 && sizeof(LineRecord) == 112);

// Those within reach, by a binary search of the file.
template <class Record>
std::vector<Record> records_near(const File& file, std::uint64_t offset, std::uint64_t count, double mz,
                                 double reach_da) {
  const auto at = [&](std::uint64_t n) {
    Record record{};
    file.read_at(offset + n * sizeof(Record), std::as_writable_bytes(std::span{&record, 1}));
    return record;
  };
  std::vector<Record> records;
  auto n = static_cast<std::uint64_t>(first_where(static_cast<Index>(count), [&](Index own) {
    return at(static_cast<std::uint64_t>(own)).mz >= mz - reach_da;
  }));
  for (; n < count && at(n).mz <= mz + reach_da; ++n) records.push_back(at(n));
  return records;
}

}  // namespace

void write_evidence(File& file, const RunResult& result) {
  constexpr std::size_t kRecordsPerWrite = 8192;
  const AssignedSpectrum& assigned = result.assigned;
  const EvidenceHeader header{.peaks = assigned.alternatives.size(),
                              .rivals = assigned.further_rivals.size(),
                              .lines = result.lines.size()};
  file.write(bytes_of(std::span{&header, 1}));
  const auto write_all = [&](std::size_t count, const auto& record_of) {
    std::vector<decltype(record_of(0))> records;
    for (std::size_t n = 0; n < count; ++n) {
      records.push_back(record_of(n));
      if (records.size() < kRecordsPerWrite && n + 1 < count) continue;
      file.write(bytes_of(std::span{std::as_const(records)}));
      records.clear();
    }
  };
  write_all(header.peaks, [&](std::size_t i) {
    return PeakRecord{result.peaks[i].mz, assigned.alternatives[i].of_chosen,
                      assigned.alternatives[i].of_runner_up};
  });
  write_all(header.rivals, [&](std::size_t n) {
    const FurtherRival& rival = assigned.further_rivals[n];
    RivalRecord record{result.peaks[rival.peak].mz, rival.confidence, rival.reasons, {}};
    describe(rival.formula, assigned.ions).copy(record.description.data(), record.description.size());
    return record;
  });
  write_all(header.lines, [&](std::size_t n) {
    return LineRecord{result.lines[n].centre(), static_cast<float>(result.lines[n].step),
                      result.lines[n].heights};
  });
}

StoredEvidence read_evidence(const fs::path& folder, double mz) {
  constexpr double kRoundingDa = 1e-8;
  constexpr double kWidestLinePpm = 50;
  const fs::path path = folder / kEvidenceName;
  if (!fs::exists(path)) return {};
  const File file = File::open_to_read(path);
  EvidenceHeader header;
  file.read_at(0, std::as_writable_bytes(std::span{&header, 1}));
  const std::uint64_t rivals_at = sizeof(header) + header.peaks * sizeof(PeakRecord);
  const std::uint64_t lines_at = rivals_at + header.rivals * sizeof(RivalRecord);
  if (header.format != EvidenceHeader{}.format ||
      std::max({header.peaks, header.rivals, header.lines}) > INT32_MAX ||
      lines_at + header.lines * sizeof(LineRecord) != file.size())
    throw InputError(path.string(), "is damaged, or from a newer icrx", "run that sample again");
  StoredEvidence evidence;
  for (const PeakRecord& own : records_near<PeakRecord>(file, sizeof(header), header.peaks, mz, kRoundingDa))
    evidence = {own.of_chosen, own.of_runner_up};
  for (const RivalRecord& own : records_near<RivalRecord>(file, rivals_at, header.rivals, mz, kRoundingDa))
    evidence.further_rivals.push_back(
        {{own.description.begin(), std::ranges::find(own.description, 0)}, own.confidence, own.reasons});
  double least_steps = 2 * MeasuredLine::kPointsPerWidth;
  for (const LineRecord& own :
       records_near<LineRecord>(file, lines_at, header.lines, mz, ppm_to_da(kWidestLinePpm, mz))) {
    const double steps = std::abs(own.mz - mz) / own.step_mz;
    if (!(steps < least_steps)) continue;
    least_steps = steps;
    evidence.line = {own.mz - double{own.step_mz} * (MeasuredLine::kPoints - 1) / 2, own.step_mz,
                     own.heights};
  }
  return evidence;
}

}  // namespace icrx
