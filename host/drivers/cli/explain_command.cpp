#include <ostream>

#include "host/drivers/cli/command.hpp"
#include "host/science/assignment/assignment.hpp"
#include "host/science/workflows/decisions.hpp"
#include "io/results/explanation.hpp"

namespace icrx {
namespace {

struct ExplainSettings {
  std::optional<double> mz;
  bool json = false;
};

OptionGroup explain_options(ExplainSettings& settings) {
  return {"Options",
          {number_option("mz", settings.mz, 1, 1e6, "Of the peak, to as many decimals as you know"),
           switch_option("json", settings.json, "Print JSON, which has the measured line too")}};
}

std::string candidates_text(const Json& candidates) {
  if (candidates.empty()) return "No formula within the limits fits it.\n";
  std::string text;
  const auto add_row = [&](std::string_view name, const auto& cell_of) {
    text += fmt::format("{:<18}", name);
    for (const Json& own : candidates) text += fmt::format("{:>22}", cell_of(own));
    text += '\n';
  };
  for (const char* key : {"formula", "ion", "isotopes"})
    add_row(key, [&](const Json& own) { return own[key].get<std::string>(); });
  add_row("assigned", [](const Json& own) { return own["assigned"] == true ? "yes" : "no"; });
  for (const char* key : {"probability", "error_ppm"})
    add_row(key, [&](const Json& own) { return fmt::format("{:.4f}", own[key].get<double>()); });
  text += "\nevidence, as natural log odds\n";
  for (const std::string_view name : Reasons::kNames) {
    add_row(name, [key = std::string{name}](const Json& own) {
      return own["evidence"].contains(key) ? fmt::format("{:+.2f}", own["evidence"][key].get<double>())
                                           : "not stored";
    });
  }
  return text;
}

std::string explanation_text(const Json& peak) {
  std::string text =
      fmt::format("m/z {:.6f}, intensity {:.6g}, S/N {:.1f} {}\n\n{}", peak["mz"].get<double>(),
                  peak["intensity"].get<double>(), peak["sn"].get<double>(), peak["flags"].get<std::string>(),
                  candidates_text(peak["candidates"]));
  if (!peak["isotope_pattern"].empty())
    text += fmt::format("\n{:<18}{:>14}{:>12}{:>12}  assigned to\n", "isotope pattern", "m/z", "expected",
                        "measured");
  for (const Json& own : peak["isotope_pattern"]) {
    text +=
        fmt::format("{:<18}{:>14.6f}{:>12.4g}{:>12}  {}\n", own["isotopes"].get<std::string>(),
                    own["mz"].get<double>(), own["expected"].get<double>(),
                    own["measured"].is_null() ? "-" : fmt::format("{:.4g}", own["measured"].get<double>()),
                    own["assigned_to"].get<std::string>());
  }
  if (const Json& series = peak["series"]; !series.empty()) {
    text += fmt::format("\nIts CH2 series has {}, from {} to {}.\n", counted(series.size(), "member"),
                        series.front()["formula"].get<std::string>(),
                        series.back()["formula"].get<std::string>());
  }
  return text;
}

int execute_explain(const Arguments& arguments, Console& console) {
  ExplainSettings settings;
  arguments.apply_to({explain_options(settings)});
  if (arguments.operands.size() != 1 || !settings.mz) throw UsageError("give one result folder, and --mz");
  constexpr double kReachPpm = 5;
  const Json peak = explain_peak(arguments.operands.front(), *settings.mz,
                                 ppm_to_da(kReachPpm, *settings.mz) + rounding_of(*settings.mz));
  console.out << (settings.json ? to_text(peak) : explanation_text(peak));
  return 0;
}

}  // namespace

Command explain_command() {
  static ExplainSettings defaults;
  return {"explain",         "Show why a peak has its formula", "RESULT",
          "A result folder", {explain_options(defaults)},       execute_explain};
}

}  // namespace icrx
