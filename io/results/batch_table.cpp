#include "io/results/batch_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/science/summaries/mean_composition.hpp"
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
  // Columns of later releases come last, so that none moves.
  std::vector<std::pair<std::string, std::string>> composition{{"blank_peaks", "/figures/blank_peaks"}};
  for (const std::string_view name : MeanComposition::kQuantities)
    composition.emplace_back(fmt::format("mean_{}", name), fmt::format("/composition/means/{}", name));
  for (const std::string_view name : kCompoundClasses) {
    auto& [column, pointer] = composition.emplace_back(
        fmt::format("percent_{}", name), fmt::format("/composition/compound_class_percent/{}", name));
    std::replace(column.begin(), column.end(), '-', '_');
  }

  std::string text = "sample,status,";
  CsvRow row{text};
  for (const auto& [name, pointer] : kFigures) row.word(name);
  for (const char* name : {"warnings", "error"}) row.word(name);
  for (const auto& [name, pointer] : composition) row.word(name);
  for (const char* name : {"acquired", "noise_level", "calibration_error_ppm"}) row.word(name);
  row.end();
  for (const BatchRow& own : rows) {
    const auto add_figure = [&](const std::string& pointer) {
      const Json::json_pointer place{pointer};
      const bool is_known = own.summary.contains(place) && own.summary[place].is_number();
      row.optional(is_known ? std::optional{own.summary[place].get<double>()} : std::nullopt, 8);
    };
    row.text(own.sample);
    row.word(name_of(own.status));
    for (const auto& [name, pointer] : kFigures) add_figure(pointer);
    own.summary.contains("warnings") ? row.integer(static_cast<std::int64_t>(own.summary["warnings"].size()))
                                     : row.empty();
    row.text(own.error);
    for (const auto& [name, pointer] : composition) add_figure(pointer);
    row.text(own.summary.contains("acquired") && own.summary["acquired"].is_string()
                 ? own.summary["acquired"].get<std::string>()
                 : "");
    for (const char* pointer : {"/figures/noise_level", "/figures/calibration_error_ppm"})
      add_figure(pointer);
    row.end();
  }
  return text;
}

}  // namespace icrx
