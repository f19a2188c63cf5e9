#include "io/results/side_tables.hpp"

#include <fmt/format.h>

#include "io/results/csv_writer.hpp"

namespace icrx {

void write_distributions_csv(File& file, const std::vector<ClassDistribution>& classes) {
  std::string text = "class,by,value,formulas,percent\n";
  CsvRow row{text};
  for (const ClassDistribution& own : classes) {
    const auto add = [&](const char* by, const std::string& value, const Share& share) {
      for (const std::string_view word : std::initializer_list<std::string_view>{own.name, by, value})
        row.word(word);
      row.integer(static_cast<std::int64_t>(share.formulas));
      row.significant(share.percent, 6);
      row.end();
    };
    add("class", own.name, own.total);
    for (const auto& [ion, share] : own.by_ion) add("ion", ion, share);
    for (const auto& [dbe, share] : own.by_dbe) add("dbe", std::to_string(dbe), share);
    for (const auto& [carbon, share] : own.by_carbon) add("carbon_number", std::to_string(carbon), share);
  }
  file.write(text);
}

void write_exchange_csv(File& file, const ExchangeTable& table) {
  file.write(fmt::format("formula,class,dbe,{},most_deuterium,ladder,functional_group,note\n",
                         fmt::join(table.columns, ",")));
  write_csv_rows(file, table.rows.size(), [&](std::size_t i, CsvRow& row) {
    const ExchangeTable::Row& own = table.rows[i];
    row.word(hill_formula(own.neutral));
    row.word(class_name(own.neutral));
    row.integer(own.dbe);
    for (const double abundance : own.abundances) row.significant(abundance, 7);
    row.integer(own.most_deuterium);
    row.integer(own.ladder);
    row.word(own.functional_group);
    row.text(own.note);
  });
}

}  // namespace icrx
