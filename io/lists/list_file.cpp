#include "io/lists/list_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <mutex>

#include "host/base/limits.hpp"
#include "io/decoding.hpp"
#include "io/lists/table_samples.hpp"
#include "io/lists/text_table.hpp"
#include "io/lists/thermo_raw.hpp"
#include "io/lists/workbook.hpp"
#include "io/lists/xml_spectra.hpp"
#include "io/text_encoding.hpp"

namespace icrx {

void read_list_bytes(std::string bytes, ListReading& reading) {
  const auto format_now = [&] {
    return recognise_bytes(std::string_view{bytes}.substr(0, 4096), reading.file);
  };
  if (format_now() == Format::kGzip) bytes = inflate_bytes(bytes, kMaxUnpackedBytes, reading.file);
  const Format format = format_now();
  if (format == Format::kXml) return read_xml_spectra({std::move(bytes), reading.file}, reading);
  if (format == Format::kThermoRaw) {
    const auto copy = [&](std::uint64_t offset, std::span<std::byte> part) {
      std::memcpy(part.data(), &bytes[offset], part.size());
    };
    return read_thermo_raw({bytes.size(), copy}, reading);
  }
  if (format == Format::kTable) return read_text_table(to_plain_utf8(std::move(bytes)), reading);
  throw InputError(reading.file, "holds neither a table nor XML",
                   "unpack it first, or zip a .d folder instead");
}

namespace {

void read_from_disk(const Input& input, ListReading& reading) {
  if (input.format == Format::kXml && stream_mzml(input.location, reading)) return;
  if (input.format == Format::kThermoRaw) {
    const File file = File::open_to_read(input.location.path);
    return read_thermo_raw({file.size(), std::bind_front(&File::read_at, &file)}, reading);
  }
  if (input.format != Format::kXlsx && input.format != Format::kXls)
    return read_list_bytes(read_whole(input.location, kMaxListFileBytes), reading);
  reading.format = input.format == Format::kXlsx ? "xlsx workbook" : "xls workbook";
  read_workbook(
      input.format == Format::kXlsx ? xlsx_sheets(input.location.path) : xls_sheets(input.location.path),
      reading);
}

struct ParsedTable {
  std::string key;
  std::shared_ptr<const TableSamples> samples;
  std::string format;
  std::vector<std::string> columns;
  Constraints constraints;
  Warnings warnings;
};

// A batch asks a table for each of its samples, so the last few are kept for as long as their files are
// unchanged.
ParsedTable parsed_table(const Input& input, const ListReading& reading) {
  constexpr std::size_t kMostKept = 3;
  static std::mutex mutex;
  static std::deque<ParsedTable> kept;
  std::error_code ignored;
  const fs::path path = fs::absolute(input.location.path);
  ParsedTable own{fmt::format("{}\n{}\n{} {}\n{}\n{}", reading.file, path.string(),
                              fs::file_size(path, ignored),
                              fs::last_write_time(path, ignored).time_since_epoch().count(),
                              reading.settings.columns.value_or(""), reading.settings.sheet.value_or(""))};
  const std::scoped_lock lock{mutex};
  if (const auto known = std::ranges::find(kept, own.key, &ParsedTable::key); known != kept.end())
    return *known;
  ListReading whole{reading.file, reading.settings, [](const ListedScan& /*sent later*/) {}, own.warnings};
  try {
    read_from_disk(input, whole);
  } catch (const InputError&) {
    if (!whole.table) throw;
  }
  own.samples = whole.table;
  own.format = whole.format;
  own.columns = whole.columns;
  own.constraints = whole.constraints;
  if (kept.size() == kMostKept) kept.pop_front();
  return kept.emplace_back(std::move(own));
}

}  // namespace

void read_list_file(const Input& input, ListReading& reading) {
  const ParsedTable table = reading.settings.sample ? parsed_table(input, reading) : ParsedTable{};
  if (!table.samples) return read_from_disk(input, reading);
  reading.format = table.format;
  reading.columns = table.columns;
  reading.constraints = table.constraints;
  add_warnings(reading.warnings, table.warnings);
  table.samples->send(reading);
}

}  // namespace icrx
