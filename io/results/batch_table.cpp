#include "io/results/batch_table.hpp"

#include <array>

#include "io/results/csv_writer.hpp"

namespace icrx {

std::string batch_csv(const std::vector<BatchRow>& rows) {
  constexpr std::array<std::pair<const char*, const char*>, 10> kFigures{
      {{"peaks", "/figures/peaks"},
       {"assigned", "/figures/assigned"},
       {"monoisotopic_assigned", "/figures/monoisotopic_assigned"},
       {"percent_assigned", "/figures/percent_assigned"},
       {"estimated_wrong_share", "/estimated_wrong_share"},
       {"rms_error_ppm", "/figures/rms_error_ppm"},
       {"mean_resolving_power", "/figures/mean_resolving_power"},
       {"mean_molecular_weight_da", "/figures/mean_molecular_weight_da"},
       {"mz_low", "/figures/mz_range/0"},
       {"mz_high", "/figures/mz_range/1"}}};
  std::string text = "sample,status,";
  CsvRow row{text};
  for (const auto& [name, pointer] : kFigures) row.word(name);
  text += "warnings,error\n";
  for (const BatchRow& own : rows) {
    row.text(own.sample);
    row.word(name_of(own.status));
    for (const auto& [name, pointer] : kFigures) {
      const Json::json_pointer place{pointer};
      own.summary.contains(place) && own.summary[place].is_number()
          ? row.significant(own.summary[place].get<double>(), 8)
          : row.empty();
    }
    own.summary.contains("warnings") ? row.integer(static_cast<std::int64_t>(own.summary["warnings"].size()))
                                     : row.empty();
    row.text(own.error);
    row.end();
  }
  return text;
}

}  // namespace icrx
