#include "io/results/comparison_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/base/numerics/statistics.hpp"
#include "host/base/text.hpp"
#include "host/base/version.hpp"
#include "host/science/chemistry/elements.hpp"
#include "io/results/small_table.hpp"
#include "io/results/summary_json.hpp"

namespace icrx {
namespace {

void write_merged_exchange(OutputFolder& output, const std::vector<StudySample>& samples) {
  std::vector<std::string> columns;
  std::map<std::pair<std::string, int>, std::vector<const StudySample*>> molecules;
  for (const StudySample& sample : samples) {
    for (const std::string& column : sample.exchange_columns) {
      if (std::find(columns.begin(), columns.end(), column) == columns.end()) columns.push_back(column);
    }
    for (const auto& [molecule, abundances] : sample.exchange_rows) molecules[molecule].push_back(&sample);
  }
  if (columns.empty()) return;
  write_table(output, "exchange.csv", joined({"formula", "dbe", "sample"}, columns), [&](CsvRow& row) {
    for (const auto& [molecule, holders] : molecules) {
      for (const StudySample* sample : holders) {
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

// Row by row, since its text is larger than all else that a comparison holds.
void write_matrix(File& file, const Comparison& comparison) {
  constexpr std::size_t kBytesAtOnce = 1 << 16;
  std::string text;
  CsvRow row{text};
  for (const std::string& column :
       joined(joined({"formula", "ion", "isotopes", "class", "dbe"}, comparison.names),
              {"found_in", "loading_pc1", "loading_pc2"}))
    row.text(column);
  row.end();
  for (const Comparison::Row& own : comparison.rows) {
    for (const std::string& cell :
         {own.key->formula, own.key->ion, own.key->isotopes, own.key->heteroatom_class})
      row.text(cell);
    row.integer(own.key->dbe);
    for (std::size_t s = 0; s < own.intensities.size(); ++s)
      row.optional(comparison.normalised(own.intensities, s), 6);
    row.integer(static_cast<std::int64_t>(own.found_in));
    for (const double loading : own.loadings) row.significant(loading, 5);
    row.end();
    if (text.size() > kBytesAtOnce) file.write(std::exchange(text, {}));
  }
  file.write(text);
}

}  // namespace

Json dbe_maps_json(const Comparison& comparison) {
  constexpr std::size_t kMostSamples = 24;
  constexpr std::size_t kMostMaps = 10;
  struct Map {
    std::string name;
    std::vector<const Comparison::Row*> rows;
    double percent = 0;
  };
  const std::size_t samples = std::min(comparison.names.size(), kMostSamples);
  std::map<std::string, Map> by_name;
  for (const Comparison::Row& row : comparison.rows) {
    if (!row.key->isotopes.empty()) continue;
    const std::string name{trimmed(row.key->heteroatom_class + " " + row.key->ion)};
    Map& own = by_name.try_emplace(name, Map{name}).first->second;
    own.rows.push_back(&row);
    for (std::size_t s = 0; s < samples; ++s)
      own.percent += comparison.percent(row.intensities, s).value_or(0);
  }
  std::vector<Map> maps;
  maps.reserve(by_name.size());
  for (auto& [name, own] : by_name) maps.push_back(std::move(own));
  Json list = Json::array();
  for (const Map& own : greatest(maps, kMostMaps, std::mem_fn(&Map::percent))) {
    std::vector<Json> cells(samples, Json::array());
    for (const Comparison::Row* row : own.rows) {
      const int carbon = parse_composition(row->key->formula)[kCarbon];
      for (std::size_t s = 0; s < samples; ++s) {
        if (const auto percent = comparison.percent(row->intensities, s))
          cells[s].push_back({carbon, row->key->dbe, std::round(1e6 * *percent) / 1e6});
      }
    }
    list.push_back({{"name", own.name}, {"cells", cells}});
  }
  return list;
}

void write_comparison_tables(OutputFolder& output, const Comparison& comparison,
                             const std::vector<StudySample>& samples) {
  output.write_with("matrix.csv", [&](File& file) { write_matrix(file, comparison); });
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

void write_group_tests(OutputFolder& output, const std::vector<GroupTest>& tests) {
  constexpr std::array kLevelNames{"formula", "class", "compound_class", "mean"};
  write_table(output, "group_tests.csv",
              {"first", "second", "level", "name", "ion", "isotopes", "found_in_first", "found_in_second",
               "mean_first", "mean_second", "t", "p", "adjusted_p", "presence_p", "adjusted_presence_p"},
              [&](CsvRow& row) {
                for (const GroupTest& own : tests) {
                  row.text(own.first);
                  row.text(own.second);
                  row.word(kLevelNames.at(static_cast<std::size_t>(own.level)));
                  row.text(own.name);
                  row.text(own.ion != nullptr ? own.ion->ion : "");
                  row.text(own.ion != nullptr ? own.ion->isotopes : "");
                  for (const std::size_t count : own.found) row.integer(static_cast<std::int64_t>(count));
                  for (const std::optional<double>& mean : own.means) row.optional(mean, 6);
                  row.significant(own.test ? own.test->t : NAN, 6);
                  row.significant(own.test ? own.test->p : NAN, 6);
                  for (const auto& p : {own.adjusted_p, own.presence_p, own.adjusted_presence_p})
                    row.optional(p, 6);
                  row.end();
                }
              });
}

Json comparison_json(const Comparison& comparison, const std::vector<StudySample>& stored,
                     const std::vector<GroupTest>& tests) {
  constexpr double kUsualFalseDiscoveryRate = 0.05;
  Json samples = Json::array();
  for (std::size_t s = 0; s < comparison.names.size(); ++s) {
    samples.push_back({{"name", comparison.names[s]},
                       {"formulas", comparison.found[s]},
                       {"unique", comparison.unique[s]},
                       {"scores", comparison.scores[s]},
                       {"group", stored[s].group}});
  }
  Json pairs = Json::array();
  for (const GroupTest& own : tests) {
    if (pairs.empty() || pairs.back()["first"] != own.first || pairs.back()["second"] != own.second)
      pairs.push_back(
          {{"first", own.first}, {"second", own.second}, {"tested", 0}, {"higher", 0}, {"lower", 0}});
    if (own.level != GroupTest::Level::kFormula || !own.test) continue;
    const auto count = [&](const char* key) { pairs.back()[key] = pairs.back()[key].get<int>() + 1; };
    count("tested");
    if (own.adjusted_p < kUsualFalseDiscoveryRate) count(own.test->t > 0 ? "higher" : "lower");
  }
  return {{"program", "icrx"},
          {"version", version()},
          {"format_version", kResultFormatVersion},
          {"formulas", comparison.rows.size()},
          {"shared_by_all", comparison.shared_by_all},
          {"samples", samples},
          {"explained_share", comparison.explained_share},
          {"class_percent", comparison.class_percent},
          {"group_pairs", pairs}};
}

}  // namespace icrx
