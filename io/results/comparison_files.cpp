#include "io/results/comparison_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/limits.hpp"
#include "host/text.hpp"
#include "host/version.hpp"
#include "io/lists/delimited_text.hpp"
#include "io/location.hpp"
#include "io/results/csv_writer.hpp"
#include "io/results/summary_json.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

// One of our own tables, row by row.
class StoredTable {
 public:
  explicit StoredTable(const fs::path& path)
      : file_(path.string()), text_(to_plain_utf8(read_whole({path}, kMaxListFileBytes))), rows_(text_, ',') {
    rows_.next();
    header_.assign(rows_.cells().begin(), rows_.cells().end());
  }

  bool next() { return rows_.next(); }
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  [[nodiscard]] std::size_t column(std::string_view name) const {
    const auto found = std::find(header_.begin(), header_.end(), name);
    if (found == header_.end())
      throw InputError(file_, fmt::format("has no column '{}', so it has been changed", name),
                       "run that sample again");
    return static_cast<std::size_t>(found - header_.begin());
  }
  [[nodiscard]] std::string text(std::size_t column) const {
    return std::string{column < rows_.cells().size() ? rows_.cells()[column] : ""};
  }
  [[nodiscard]] double number(std::size_t column) const {
    if (const auto value = to_number(text(column)); value >= 0) return *value;
    throw InputError(fmt::format("{}, line {}", file_, rows_.line()),
                     fmt::format("{} is '{:.40}'", header_[column], text(column)), "run that sample again");
  }
  [[nodiscard]] int count(std::size_t column) const {
    return static_cast<int>(std::min(number(column), 1e6));
  }

 private:
  std::string file_;
  std::string text_;
  RowSplitter rows_;
  std::vector<std::string> header_;
};

// `fill` adds the rows.
void write_table(OutputFolder& output, const char* name, const std::vector<std::string>& header,
                 const std::function<void(CsvRow&)>& fill) {
  std::string text;
  CsvRow row{text};
  for (const std::string& column : header) row.text(column);
  row.end();
  fill(row);
  output.write(name, text);
}

std::vector<std::string> joined(std::vector<std::string> first, const std::vector<std::string>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

void write_merged_exchange(OutputFolder& output, const std::vector<StoredSample>& samples) {
  std::vector<std::string> columns;
  std::map<std::pair<std::string, int>, std::vector<const StoredSample*>> molecules;
  for (const StoredSample& sample : samples) {
    for (const std::string& column : sample.exchange_columns) {
      if (std::find(columns.begin(), columns.end(), column) == columns.end()) columns.push_back(column);
    }
    for (const auto& [molecule, abundances] : sample.exchange_rows) molecules[molecule].push_back(&sample);
  }
  if (columns.empty()) return;
  write_table(output, "exchange.csv", joined({"formula", "dbe", "sample"}, columns), [&](CsvRow& row) {
    for (const auto& [molecule, holders] : molecules) {
      for (const StoredSample* sample : holders) {
        row.text(molecule.first);
        row.integer(molecule.second);
        row.text(sample->name);
        const std::vector<std::string>& own = sample->exchange_columns;
        for (const std::string& column : columns) {
          const auto place =
              static_cast<std::size_t>(std::find(own.begin(), own.end(), column) - own.begin());
          place < own.size() ? row.significant(sample->exchange_rows.at(molecule)[place], 7) : row.empty();
        }
        row.end();
      }
    }
  });
}

void write_tests(OutputFolder& output, const Comparison& comparison) {
  write_table(
      output, "t_tests.csv",
      {"first", "second", "class", "percent_difference", "pairs", "mean_log2_ratio", "t", "p", "adjusted_p"},
      [&](CsvRow& row) {
        for (const Comparison::PairTest& pair : comparison.tests) {
          for (const std::string& text :
               {comparison.names[pair.first], comparison.names[pair.second], pair.heteroatom_class})
            row.text(text);
          row.significant(pair.percent_difference, 6);
          row.integer(static_cast<std::int64_t>(pair.test.pairs));
          for (const std::optional<double>& value :
               {pair.test.mean, pair.test.t, pair.test.p, pair.adjusted_p})
            row.optional(value, 6);
          row.end();
        }
      });
}

}  // namespace

StoredSample read_stored_sample(const fs::path& folder, std::string name) {
  read_summary(folder);
  StoredSample sample{std::move(name)};
  StoredTable peaks{folder / "peaks.csv"};
  const std::array columns{peaks.column("summed_intensity"), peaks.column("class"), peaks.column("dbe"),
                           peaks.column("formula"),          peaks.column("ion"),   peaks.column("isotopes")};
  while (peaks.next()) {
    if (peaks.text(columns[0]).empty()) continue;
    sample.intensities[{peaks.text(columns[1]), peaks.count(columns[2]), peaks.text(columns[3]),
                        peaks.text(columns[4]), peaks.text(columns[5])}] += peaks.number(columns[0]);
  }
  if (sample.intensities.empty())
    throw InputError(folder.string(), "has no assigned formula to compare",
                     "leave it out, or run it again with assignment");
  if (!fs::exists(folder / "exchange.csv")) return sample;

  StoredTable exchange{folder / "exchange.csv"};
  const std::size_t dbe = exchange.column("dbe");
  const std::size_t end = exchange.column("most_deuterium");
  for (std::size_t column = dbe + 1; column < end; ++column)
    sample.exchange_columns.push_back(exchange.header()[column]);
  while (exchange.next()) {
    std::vector<double>& abundances = sample.exchange_rows[{exchange.text(0), exchange.count(dbe)}];
    for (std::size_t column = dbe + 1; column < end; ++column) abundances.push_back(exchange.number(column));
  }
  return sample;
}

void write_comparison_tables(OutputFolder& output, const Comparison& comparison,
                             const std::vector<StoredSample>& samples) {
  write_table(output, "matrix.csv",
              joined(joined({"formula", "ion", "isotopes", "class", "dbe"}, comparison.names),
                     {"found_in", "loading_pc1", "loading_pc2"}),
              [&](CsvRow& row) {
                for (const Comparison::Row& own : comparison.rows) {
                  for (const std::string& text :
                       {own.key.formula, own.key.ion, own.key.isotopes, own.key.heteroatom_class})
                    row.text(text);
                  row.integer(own.key.dbe);
                  for (const std::optional<double>& percent : own.percent) row.optional(percent, 6);
                  row.integer(std::ssize(own.percent) -
                              std::count(own.percent.begin(), own.percent.end(), std::nullopt));
                  for (const double loading : own.loadings) row.significant(loading, 5);
                  row.end();
                }
              });
  write_table(output, "classes.csv", joined(joined({"class"}, comparison.names), {"spread"}),
              [&](CsvRow& row) {
                for (const auto& [name, percents] : comparison.class_percent) {
                  row.text(name);
                  for (const double percent : percents) row.significant(percent, 6);
                  row.significant(*std::max_element(percents.begin(), percents.end()) -
                                      *std::min_element(percents.begin(), percents.end()),
                                  6);
                  row.end();
                }
              });
  std::vector<std::string> components{"sample"};
  while (components.size() <= comparison.explained_share.size())
    components.push_back(fmt::format("pc{}", components.size()));
  write_table(output, "pca.csv", components, [&](CsvRow& row) {
    for (std::size_t s = 0; s < samples.size(); ++s) {
      row.text(comparison.names[s]);
      for (const double score : comparison.scores[s]) row.significant(score, 6);
      row.end();
    }
  });
  write_tests(output, comparison);
  write_merged_exchange(output, samples);
}

Json comparison_json(const Comparison& comparison) {
  Json samples = Json::array();
  for (std::size_t s = 0; s < comparison.names.size(); ++s) {
    samples.push_back({{"name", comparison.names[s]},
                       {"formulas", comparison.found[s]},
                       {"unique", comparison.unique[s]},
                       {"scores", comparison.scores[s]}});
  }
  return {{"program", "icrx"},
          {"version", version()},
          {"format_version", kResultFormatVersion},
          {"formulas", comparison.rows.size()},
          {"shared_by_all", comparison.shared_by_all},
          {"samples", samples},
          {"explained_share", comparison.explained_share},
          {"class_percent", comparison.class_percent}};
}

}  // namespace icrx
