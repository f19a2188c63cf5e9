#include "io/results/peak_index_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <ostream>

#include "io/folder_listing.hpp"
#include "io/results/csv_writer.hpp"
#include "io/results/result_folders.hpp"
#include "io/results/stored_table.hpp"
#include "io/results/summary_json.hpp"
#include "io/sqlite.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr std::string_view kFoundPeaksHeader =
    "sample,mz,formula,intensity,confidence,ion,isotopes,class,error_ppm,flags\n";
constexpr std::int64_t kIndexFormatVersion = 1;
constexpr double kIndexBlockDa = 32;

// A row holds the finished lines of the peaks of one class in one block of m/z. A row for each peak would
// take three times the space, and ten times as long to write.
constexpr const char* kIndexSchema = R"(
CREATE TABLE IF NOT EXISTS samples(id INTEGER PRIMARY KEY, name TEXT UNIQUE, stamp TEXT);
CREATE TABLE IF NOT EXISTS blocks(sample INTEGER, class TEXT, block INTEGER, least_carbon INTEGER,
                                  most_carbon INTEGER, lines TEXT);
CREATE INDEX IF NOT EXISTS by_class ON blocks(sample, class, least_carbon, most_carbon);
CREATE INDEX IF NOT EXISTS by_block ON blocks(sample, block);)";

struct IndexBlock {
  std::int64_t least_carbon = INT32_MAX;
  std::int64_t most_carbon = 0;
  std::string lines;
};
using IndexBlocks = std::map<std::pair<std::string, std::int64_t>, IndexBlock>;

std::int64_t block_of(double mz) {
  return static_cast<std::int64_t>(std::clamp(mz, 0.0, 1e9) / kIndexBlockDa);
}

IndexBlocks blocks_of_result(const fs::path& folder) {
  read_summary(folder);  // which refuses a newer format
  StoredTable table{folder / "peaks.csv"};
  std::vector<std::size_t> columns;
  for (const std::string_view name : split_words(kFoundPeaksHeader, ",\n")) {
    if (name != "sample") columns.push_back(table.column(name));
  }
  const auto [heteroatom_class, carbon] = std::array{table.column("class"), table.column("carbon_number")};
  table.read_only_up_to(std::max(std::ranges::max(columns), carbon));
  IndexBlocks blocks;
  while (table.next()) {
    if (table.text(columns.front()).empty()) continue;
    IndexBlock& block = blocks[{table.string(heteroatom_class), block_of(table.number(columns.front()))}];
    const std::int64_t carbons = table.text(carbon).empty() ? 0 : table.count(carbon);
    block.least_carbon = std::min(block.least_carbon, carbons);
    block.most_carbon = std::max(block.most_carbon, carbons);
    for (const std::size_t column : columns) {
      if (std::ranges::any_of(table.text(column),
                              [](char c) { return c == ',' || c == '\n' || c == '"' || c == '='; }))
        table.refuse(fmt::format("its {} has been changed", table.header()[column]));
      block.lines.append(table.text(column)) += ',';
    }
    block.lines.back() = '\n';
  }
  return blocks;
}

struct IndexedResult {
  fs::path folder;
  std::string name;
  std::string stamp;
  std::int64_t id = 0;  // until it is in the index
};

std::vector<IndexedResult> results_to_index(const fs::path& folder) {
  std::vector<IndexedResult> results;
  for (const fs::path& own : result_folders_in(folder)) {
    std::error_code ignored;
    const fs::path table = own / "peaks.csv";
    results.push_back({own, last_name_of(own),
                       fmt::format("{} {}", fs::file_size(table, ignored),
                                   fs::last_write_time(table, ignored).time_since_epoch().count())});
  }
  return results;
}

// Gives those that are in the index their ids, and returns the ids of no result.
std::vector<std::int64_t> match_to_index(const Database& database, std::vector<IndexedResult>& results) {
  std::map<std::pair<std::string, std::string>, std::int64_t> ids;
  for (Statement all = database.prepare("SELECT name, stamp, id FROM samples"); all.next();)
    ids[{std::string{all.text(0)}, std::string{all.text(1)}}] = all.integer(2);
  for (IndexedResult& own : results) {
    const auto found = ids.extract({own.name, own.stamp});
    own.id = found ? found.mapped() : 0;
  }
  std::vector<std::int64_t> stale;
  stale.reserve(ids.size());
  for (const auto& [key, id] : ids) stale.push_back(id);
  return stale;
}

void add_to_index(const Database& database, std::span<IndexedResult* const> results, Warnings& warnings) {
  std::vector<IndexBlocks> blocks(results.size());
  std::vector<std::string> errors(results.size());
  for_each_in_parallel(results.size(), [&](std::size_t n) {
    try {
      blocks[n] = blocks_of_result(results[n]->folder);
    } catch (const InputError& error) {
      errors[n] = error.what();
    }
  });
  Statement add_block = database.prepare("INSERT INTO blocks VALUES(?, ?, ?, ?, ?, ?)");
  for (std::size_t n = 0; n < results.size(); ++n) {
    if (!errors[n].empty()) {
      warnings.push_back({WarningCode::kInputLeftOut, errors[n] + ". It is left out"});
      continue;
    }
    database.prepare("INSERT INTO samples(name, stamp) VALUES(?, ?)")
        .with(results[n]->name, results[n]->stamp)
        .next();
    results[n]->id = database.integer("SELECT last_insert_rowid()");
    for (const auto& [key, own] : blocks[n])
      add_block.with(results[n]->id, key.first, key.second, own.least_carbon, own.most_carbon, own.lines)
          .next();
  }
}

// Leaves a transaction open, in which the ids hold.
void bring_up_to_date(const Database& database, std::vector<IndexedResult>& results, Warnings& warnings) {
  constexpr std::size_t kTablesInMemory = 4;
  const auto is_indexed = [](const IndexedResult& own) { return own.id != 0; };
  database.run("PRAGMA page_size = 16384; PRAGMA synchronous = OFF; BEGIN");
  if (database.integer("PRAGMA user_version") == kIndexFormatVersion &&
      match_to_index(database, results).empty() && std::ranges::all_of(results, is_indexed))
    return;
  database.run("COMMIT; BEGIN IMMEDIATE");
  database.run(fmt::format("{} PRAGMA user_version = {}", kIndexSchema, kIndexFormatVersion).c_str());
  for (const std::int64_t id : match_to_index(database, results)) {
    for (const char* sql : {"DELETE FROM blocks WHERE sample = ?", "DELETE FROM samples WHERE id = ?"})
      database.prepare(sql).with(id).next();
  }
  std::vector<IndexedResult*> missing;
  for (IndexedResult& own : results) {
    if (!is_indexed(own)) missing.push_back(&own);
  }
  for (std::size_t first = 0; first < missing.size(); first += kTablesInMemory)
    add_to_index(database,
                 std::span{missing}.subspan(first, std::min(kTablesInMemory, missing.size() - first)),
                 warnings);
  database.run("COMMIT; BEGIN");
  match_to_index(database, results);
}

// False if the folder cannot hold the index. A damaged one is made again.
bool with_stored_index(const fs::path& folder, std::vector<IndexedResult>& results, Warnings& warnings,
                       const std::function<void(const Database&)>& use) {
  const fs::path path = fs::absolute(folder) / kPeakIndexName;
  for (int tries = 0; tries < 2; ++tries) {
    try {
      const Database database{path.string()};
      if (database.integer("PRAGMA user_version") > kIndexFormatVersion) return false;
      Warnings own;
      bring_up_to_date(database, results, own);
      use(database);
      add_warnings(warnings, own);
      return true;
    } catch (const DatabaseError& error) {
      if (std::error_code ignored; !error.is_damage() || !fs::remove(path, ignored)) return false;
    }
  }
  return false;
}

std::string_view cell_of_line(std::string_view line, int column) {
  for (; column > 0; --column) line.remove_prefix(line.find(',') + 1);
  return line.substr(0, line.find(','));
}

std::string rows_found(Statement& blocks, const PeakQuery& query, const std::string& formula,
                       const std::string& sample) {
  std::string kept;
  std::vector<std::tuple<double, std::size_t, std::size_t>> lines;
  while (blocks.next()) {
    const std::string_view text = blocks.text(0);
    for (std::size_t start = 0, end = 0; start < text.size(); start = end) {
      end = std::min(text.find('\n', start), text.size() - 1) + 1;
      const std::string_view line = text.substr(start, end - start);
      if (query.formula && cell_of_line(line, 1) != formula) continue;
      const double mz = to_number(cell_of_line(line, 0)).value_or(0);
      if (query.mz && mz > query.mz->high) break;
      if (query.mz && mz < query.mz->low) continue;
      lines.emplace_back(mz, kept.size(), line.size());
      kept += line;
    }
  }
  std::ranges::sort(lines);
  std::string name;
  CsvRow row{name};
  row.text(sample);
  row.end();
  name.back() = ',';
  std::string rows;
  for (const auto& [mz, start, size] : lines) rows.append(name).append(kept, start, size);
  return rows;
}

}  // namespace

void update_peak_index(const fs::path& folder, Warnings& warnings) {
  std::vector<IndexedResult> results = results_to_index(folder);
  if (!results.empty()) with_stored_index(folder, results, warnings, [](const Database& /*unused*/) {});
}

void find_peaks(const fs::path& folder, const PeakQuery& query, std::ostream& out, Warnings& warnings) {
  std::vector<IndexedResult> results = results_to_index(folder);
  if (results.empty())
    throw InputError(folder.string(), "holds no result", "give the output of `icrx batch`, or of `icrx run`");
  out << kFoundPeaksHeader;
  const std::string formula = query.formula ? hill_formula(*query.formula) : "";
  const std::string wanted_class =
      query.formula ? class_name(*query.formula) : query.heteroatom_class.value_or("");
  if (wanted_class != query.heteroatom_class.value_or(wanted_class)) return;
  const MzRange mz = query.mz.value_or(MzRange{0, INFINITY});
  const std::int64_t carbons = query.formula ? (*query.formula)[kCarbon] : -1;
  std::size_t written = 0;  // damage may show only halfway
  const auto search = [&](const Database& database) {
    Statement blocks = database.prepare(
        wanted_class.empty()
            ? "SELECT lines FROM blocks WHERE sample = ?1 AND block BETWEEN ?2 AND ?3 AND ?4 = '' AND ?5 < 0"
            : "SELECT lines FROM blocks INDEXED BY by_class WHERE sample = ?1 AND block BETWEEN ?2 AND ?3 "
              "AND class = ?4 "
              "AND (?5 < 0 OR ?5 BETWEEN least_carbon AND most_carbon)");
    for (; written < results.size(); ++written) {
      blocks.with(results[written].id, block_of(mz.low), block_of(mz.high), wanted_class, carbons);
      out << rows_found(blocks, query, formula, results[written].name);
    }
  };
  if (results.front().folder != folder && with_stored_index(folder, results, warnings, search)) return;
  try {
    const Database temporary{""};
    bring_up_to_date(temporary, results, warnings);
    search(temporary);
  } catch (const DatabaseError& error) {
    throw InputError(folder.string(),
                     fmt::format("cannot be indexed, there or in the temporary folder: {}", error.what()),
                     "free some space, or set TMPDIR");
  }
}

}  // namespace icrx
