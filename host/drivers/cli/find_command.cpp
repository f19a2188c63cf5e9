#include <ostream>

#include "host/drivers/cli/command.hpp"
#include "io/results/peak_index_file.hpp"

namespace icrx {
namespace {

struct FindSettings {
  std::optional<std::string> formula;
  std::optional<std::string> heteroatom_class;
  std::optional<double> mz;
  double ppm = 2;
};

OptionGroup find_options(FindSettings& settings) {
  return {"Options",
          {text_option("formula", settings.formula, "FORMULA",
                       "A neutral molecule, like C29H41N, as any ion or isotopologue"),
           text_option("class", settings.heteroatom_class, "CLASS", "A heteroatom class, like N1O2 or HC"),
           number_option("mz", settings.mz, 1, 1e6, "Any peak near this m/z, with a formula or without"),
           number_option("ppm", settings.ppm, 0, 1e5, "How near")}};
}

int execute_find(const Arguments& arguments, Console& console) {
  FindSettings settings;
  arguments.apply_to({find_options(settings)});
  if (arguments.operands.size() != 1) throw UsageError("give one folder: the output of a batch, or a result");
  PeakQuery query;
  if (settings.formula) query.formula = parse_composition(*settings.formula);
  if (const std::optional<std::string>& name = settings.heteroatom_class)
    query.heteroatom_class = *name == "HC" ? *name : class_name(parse_composition(*name));
  if (settings.mz)
    query.mz = MzRange{*settings.mz, *settings.mz}.widened(ppm_to_da(settings.ppm, *settings.mz));
  if (!query.formula && !query.heteroatom_class && !query.mz)
    throw UsageError("give --formula, --class or --mz");
  Warnings warnings;
  find_peaks(arguments.operands.front(), query, console.out, warnings);
  console.warn(warnings);
  return warnings.empty() ? 0 : 1;
}

}  // namespace

Command find_command() {
  static FindSettings defaults;
  return {"find",
          "List the samples that hold a formula, a class or an m/z",
          "RESULTS",
          "The output of a batch, or any folder of results",
          {find_options(defaults)},
          execute_find};
}

}  // namespace icrx
