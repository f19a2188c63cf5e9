// The layout follows the public description of the format by the OpenReadout project
// (docs/formats/thermo-raw.md in github.com/openreadout/openreadout). Offsets are in bytes from the start of
// their block.

#include "io/lists/thermo_raw.hpp"

#include <algorithm>
#include <memory>

#include "host/base/limits.hpp"
#include "io/binary_view.hpp"
#include "io/lists/scan_choice.hpp"
#include "io/lists/thermo_packet.hpp"

namespace icrx {
namespace {

constexpr std::uint64_t kOldestRawVersion = 57;
constexpr std::uint64_t kNewestRawVersion = 66;
constexpr std::uint64_t kFirstWideVersion = 64;  // from which addresses have 64 bits

// Hands out blocks of the file, each checked against its size.
class RawFile {
 public:
  RawFile(const RandomAccess& file, const std::string& name) : file_(file), name_(name) {}

  [[nodiscard]] std::string block(std::uint64_t address, std::uint64_t bytes, const char* what) const {
    if (address > file_.size || bytes > std::min(file_.size - address, kMaxUnpackedBytes))
      refuse(fmt::format("{} should take {} bytes from byte {}, and the file has {}", what, bytes, address,
                         file_.size));
    std::string text(bytes, '\0');
    file_.read(address, std::as_writable_bytes(std::span{text}));
    return text;
  }
  [[nodiscard]] BinaryView view(const std::string& block) const { return {block, name_}; }
  [[nodiscard]] std::uint64_t u32(std::uint64_t address) const {
    return view(block(address, 4, "the header")).u32(0);
  }
  [[nodiscard]] std::uint64_t after_texts(std::uint64_t address, int count) const {
    for (int text = 0; text < count; ++text) address += 4 + 2 * u32(address);
    return address;
  }
  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(name_, "is a Thermo .raw file that is damaged or cut short: " + cause,
                     "copy it again, once its acquisition has ended");
  }

  [[noreturn]] void refuse_layout() const {
    throw InputError(name_,
                     "its scan events do not match its scans: it is of another kind of instrument, such as a "
                     "triple quadrupole, or else damaged",
                     "convert it to mzML with ThermoRawFileParser or msconvert");
  }

 private:
  const RandomAccess& file_;
  const std::string& name_;
};

// The sequence row and the autosampler's block come first, and vary in length.
std::uint64_t file_info_address(const RawFile& file, std::uint64_t version) {
  constexpr std::uint64_t kFileHeaderBytes = 1356;
  constexpr std::uint64_t kInjectionBytes = 64;
  constexpr std::uint64_t kAutosamplerBytes = 24;
  std::uint64_t address = file.after_texts(kFileHeaderBytes + kInjectionBytes, 16) + 4;
  if (version >= 60) address = file.after_texts(address, 15);
  return file.after_texts(address + kAutosamplerBytes, 1);
}

// Each device of the run, like a UV detector, has a header of its own.
std::optional<std::uint64_t> spectrometer_header_address(const RawFile& file, std::uint64_t version) {
  constexpr std::uint64_t kDeviceCountAt = 28;
  constexpr std::uint64_t kMostDevices = 64;
  constexpr std::uint64_t kMassSpectrometer = 0;
  const bool is_wide = version >= kFirstWideVersion;
  const std::uint64_t table_at = is_wide ? 816 : 36;
  const std::uint64_t row_bytes = is_wide ? 16 : 12;
  const std::uint64_t info = file_info_address(file, version);
  const std::uint64_t devices = std::min(file.u32(info + kDeviceCountAt), kMostDevices);
  for (std::uint64_t device = 0; device < devices; ++device) {
    const std::string bytes =
        file.block(info + table_at + device * row_bytes, row_bytes, "the list of devices");
    const BinaryView row = file.view(bytes);
    if (row.u32(0) == kMassSpectrometer) return is_wide ? row.at<std::uint64_t>(8) : row.u32(8);
  }
  return std::nullopt;
}

struct RunHeader {
  std::uint64_t scans = 0;
  std::uint64_t event_count = 0;
  // Addresses in the file.
  std::uint64_t index = 0;
  std::uint64_t packets = 0;
  std::uint64_t events = 0;
  std::uint64_t events_end = 0;
};

RunHeader read_run_header(const RawFile& file, std::uint64_t address, std::uint64_t version) {
  const bool is_wide = version >= kFirstWideVersion;
  const std::string bytes = file.block(address, is_wide ? 7480 : 7400, "the run header");
  const BinaryView view = file.view(bytes);
  const auto address_at = [&](std::uint64_t narrow_offset, std::uint64_t wide_offset) {
    return is_wide ? view.at<std::uint64_t>(wide_offset) : view.u32(narrow_offset);
  };
  const std::uint64_t first_scan = view.u32(8);
  const std::uint64_t last_scan = view.u32(12);
  const RunHeader header{.scans = last_scan < first_scan ? 0 : last_scan - first_scan + 1,
                         .event_count = view.u32(7376),
                         .index = address_at(28, 7408),
                         .packets = address_at(32, 7416),
                         .events = address_at(7368, 7448),
                         .events_end = address_at(7372, 7456)};
  const std::uint64_t own_address = address_at(7396, 7472);
  // A quadrupole instrument records no events.
  if (own_address != address ||
      (header.event_count > 0 && (header.index > header.events || header.events > header.events_end)))
    file.refuse("its run header is not where the file says");
  return header;
}

// What the method set for one scan.
struct ScanEvent {
  ScanKind kind;
  std::optional<Polarity> polarity;
};

ScanEvent event_from_preamble(const BinaryView& preamble) {
  constexpr std::uint64_t kPolarityAt = 4;
  constexpr std::uint64_t kMsLevelAt = 6;
  constexpr std::uint64_t kAnalyserAt = 40;
  constexpr std::uint64_t kTimeOfFlightCode = 3;
  constexpr std::uint64_t kFourierTransformCode = 4;
  constexpr std::uint64_t kAstralCode = 7;
  ScanEvent event{{Analyser::kLowResolution, static_cast<int>(preamble.u8(kMsLevelAt))}};
  const std::uint64_t analyser = preamble.u8(kAnalyserAt);
  if (analyser == kFourierTransformCode) event.kind.analyser = Analyser::kFourierTransform;
  if (analyser == kTimeOfFlightCode || analyser == kAstralCode) event.kind.analyser = Analyser::kTimeOfFlight;
  if (preamble.u8(kPolarityAt) == 0) event.polarity = Polarity::kNegative;
  if (preamble.u8(kPolarityAt) == 1) event.polarity = Polarity::kPositive;
  return event;
}

// A Windows file time: tenths of a microsecond since 1601.
std::optional<Date> start_of_run(const RawFile& file) {
  constexpr std::uint64_t kAt = 40;
  constexpr std::int64_t kSecondsBefore1970 = 11'644'473'600;
  constexpr std::int64_t kLatestSeconds = 1LL << 33;
  const auto seconds =
      static_cast<std::int64_t>((file.u32(kAt) + (std::uint64_t{file.u32(kAt + 4)} << 32)) / 10'000'000) -
      kSecondsBefore1970;
  return seconds > 0 && seconds < kLatestSeconds ? std::optional{Date{std::chrono::seconds{seconds}}}
                                                 : std::nullopt;
}

std::uint64_t preamble_bytes(std::uint64_t version) {
  if (version < 62) return 80;
  if (version == 62) return 120;
  return version < kNewestRawVersion ? 128 : 136;
}

// Events vary in length. Absent unless they fill the block exactly, which shows that the layout is the right
// one.
std::optional<std::vector<ScanEvent>> read_scan_events(const BinaryView& block, std::uint64_t count,
                                                       std::uint64_t version) {
  const bool is_newest = version == kNewestRawVersion;
  const std::uint64_t reaction_bytes = is_newest ? 56 : 32;
  constexpr std::uint64_t kRangeBytes = 16;
  constexpr std::uint64_t kNumberBytes = 8;
  std::uint64_t at = 4;
  const auto skip_list = [&](std::uint64_t item_bytes) {
    at += 4 + (at + 4 <= block.size() ? block.u32(at) * item_bytes : 0);
  };
  std::vector<ScanEvent> events;
  while (events.size() < count && at + preamble_bytes(version) <= block.size()) {
    events.push_back(event_from_preamble(block.part(at, preamble_bytes(version))));
    at += preamble_bytes(version);
    for (const std::uint64_t item_bytes : {reaction_bytes, kRangeBytes, kNumberBytes, kNumberBytes})
      skip_list(item_bytes);
    at += 4;
    if (is_newest) skip_list(sizeof(char16_t));
  }
  if (events.size() != count || at != block.size()) return std::nullopt;
  return events;
}

std::vector<ScanEvent> scan_events_of(const RawFile& file, const RunHeader& header, std::uint64_t version) {
  const std::string bytes =
      file.block(header.events, header.events_end - header.events, "the list of scan events");
  auto events = read_scan_events(file.view(bytes), header.scans, version);
  // The description knows version 65 only at second hand.
  if (!events && version == 65) events = read_scan_events(file.view(bytes), header.scans, kNewestRawVersion);
  if (!events) file.refuse_layout();
  return std::move(*events);
}

ListedScan read_raw_scan(const RawFile& file, const RunHeader& header, std::uint64_t version,
                         std::size_t position, const std::string& place) {
  constexpr std::uint64_t kPacketBytesAt = 20;
  constexpr std::uint64_t kMinutesAt = 24;
  constexpr std::uint64_t kLowMzAt = 56;
  constexpr std::uint64_t kHighMzAt = 64;
  constexpr std::uint64_t kWideOffsetAt = 72;
  const std::uint64_t row_bytes = (header.events - header.index) / header.scans;
  const std::string row_block = file.block(header.index + position * row_bytes, row_bytes, "the scan index");
  const BinaryView row = file.view(row_block);
  const std::uint64_t offset =
      version >= kFirstWideVersion ? row.at<std::uint64_t>(kWideOffsetAt) : row.u32(0);
  const std::string packet = file.block(header.packets + offset, row.u32(kPacketBytesAt), "a scan");
  ListedScan scan = read_thermo_packet({packet, place}, place);
  scan.window = scan_window(row.at<double>(kLowMzAt), row.at<double>(kHighMzAt));
  if (std::isfinite(row.at<double>(kMinutesAt))) scan.minutes = row.at<double>(kMinutesAt);
  return scan;
}

}  // namespace

void read_thermo_raw(const RandomAccess& source, ListReading& reading) {
  constexpr std::uint64_t kVersionAt = 36;
  constexpr const char* kConvert = "convert it to mzML with ThermoRawFileParser or msconvert";
  const RawFile file{source, reading.file};
  const std::uint64_t version = file.u32(kVersionAt);
  if (version < kOldestRawVersion || version > kNewestRawVersion) {
    throw InputError(reading.file,
                     fmt::format("is a Thermo file of version {}, and icrx reads {} to {}", version,
                                 kOldestRawVersion, kNewestRawVersion),
                     kConvert);
  }
  reading.format = fmt::format("Thermo .raw, version {}", version);
  reading.constraints.acquired = start_of_run(file);
  const std::optional<std::uint64_t> address = spectrometer_header_address(file, version);
  if (!address)
    throw InputError(reading.file, "holds no data from a mass spectrometer",
                     "give the file of a finished MS run");
  const RunHeader header = read_run_header(file, *address, version);
  if (header.scans == 0)
    throw InputError(reading.file, "holds no scan", "give the file of a finished MS run");
  if (header.event_count == 0)
    throw InputError(reading.file, "has no FT scans: it is laid out as by a quadrupole instrument", kConvert);

  const std::vector<ScanEvent> events = scan_events_of(file, header, version);
  ScanSource scans{{}, [&](std::size_t position, const std::string& place) {
                     ListedScan scan = read_raw_scan(file, header, version, position, place);
                     scan.polarity = events[position].polarity;
                     return scan;
                   }};
  for (const ScanEvent& event : events) scans.kinds.push_back(event.kind);
  read_chosen_scans(scans, reading);
}

}  // namespace icrx
