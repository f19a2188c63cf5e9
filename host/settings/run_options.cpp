#include "host/settings/run_options.hpp"

#include "host/chemistry/search_space.hpp"
#include "host/limits.hpp"

namespace icrx {
namespace {

ScanRange parse_scans(std::string_view text) {
  const auto scan_number = [](std::string_view digits) {
    const auto value = to_number(digits);
    if (!value || *value < 1 || *value > 1e12 || *value != std::floor(*value)) {
      throw UsageError("give scans like 3, 1-50 or 10-, counted from 1");
    }
    return static_cast<std::size_t>(*value);
  };
  const std::size_t dash = text.find('-');
  ScanRange range{scan_number(text.substr(0, dash)), std::nullopt};
  if (dash == std::string_view::npos) return {range.first, range.first};
  if (dash + 1 < text.size()) range.last = scan_number(text.substr(dash + 1));
  if (range.last && *range.last < range.first)
    throw UsageError("the last scan comes before the first; swap them");
  return range;
}

Option scans_option(std::optional<ScanRange>& scans) {
  return bind_option({"scans",
                      "FIRST-LAST",
                      "Co-add only these scans of each file, counted from 1",
                      Option::Kind::kText,
                      {},
                      {}},
                     scans, parse_scans, [](const ScanRange& range) {
                       return fmt::format("{}-{}", range.first,
                                          range.last ? fmt::to_string(*range.last) : "");
                     });
}

Option exports_option(std::set<Export>& exports) {
  static const Choices<Export> choices{{"profile-csv", Export::kProfileCsv}};
  const auto parse = [](std::string_view text) {
    std::set<Export> chosen;
    for (const std::string_view word : split_words(text, ", ")) chosen.insert(parse_choice(choices, word));
    return chosen;
  };
  const auto print = [](const std::set<Export>& chosen) {
    std::string names;
    for (const Export one : chosen) names.append(names.empty() ? "" : ",").append(choice_name(choices, one));
    return names;
  };
  return bind_option(
      {"export", "LIST", "Further files to write: " + choice_names(choices), Option::Kind::kText, {}, {}},
      exports, parse, print);
}

Option devices_option(std::vector<int>& devices) {
  const auto parse = [](std::string_view text) {
    std::set<int> numbers;
    for (const std::string_view word : split_words(text, ", ")) {
      int number = 0;
      number_option("", number, 0, 1023, "").set(word);
      numbers.insert(number);
    }
    return std::vector(numbers.begin(), numbers.end());
  };
  return bind_option({"device",
                      "LIST",
                      "The GPUs to use, like 0,2; by default all that are visible",
                      Option::Kind::kText,
                      {},
                      {}},
                     devices, parse,
                     [](const std::vector<int>& numbers) { return fmt::to_string(fmt::join(numbers, ",")); });
}

OptionGroup reading_options(ReadSettings& read) {
  return {"Reading",
          {scans_option(read.scans),
           number_option("points", read.points, kMinTransientPoints, kMaxTransientPoints,
                         "Samples per scan (TD); for a bare fid, the whole file"),
           number_option("sw-h", read.sw_h, 1, 1e10, "Half the sampling rate, in Hz (SW_h)"),
           number_option("ml1", read.ml1, 1e5, 1e11, "Calibration constant ML1"),
           number_option("ml2", read.ml2, -1e6, 1e6, "Calibration constant ML2"),
           number_option("ml3", read.ml3, -1e11, 1e11,
                         "Calibration constant ML3; other than 0, it selects the three-term law")}};
}

OptionGroup signal_options(Settings& settings) {
  SignalSettings& signal = settings.signal;
  return {"Spectrum",
          {choice_option("mode", signal.mode,
                         {{"absorption", SpectrumMode::kAbsorption}, {"magnitude", SpectrumMode::kMagnitude}},
                         "Absorption mode is phased automatically"),
           choice_option("apodization", signal.window,
                         {{"kilgour", WindowShape::kKilgour},
                          {"hann", WindowShape::kHann},
                          {"half-sine", WindowShape::kHalfSine},
                          {"full-sine", WindowShape::kFullSine},
                          {"none", WindowShape::kNone}},
                         "The window"),
           number_option("kilgour-f", signal.kilgour_f, 0, 0.5,
                         "Where the Kilgour window peaks; 0 in absorption and 0.5 in magnitude mode"),
           number_option("zero-fills", signal.zero_fills, 0, 4, "How often the length is doubled with zeros"),
           switch_option("baseline", signal.baseline, "Leave the baseline of absorption mode uncorrected"),
           choice_option("band", settings.band, {{"auto", BandChoice::kAuto}, {"full", BandChoice::kFull}},
                         "Transform segments over their occupied band, or in full"),
           number_option("min-sn", signal.min_sn, 2, 1e9,
                         "Lowest S/N to report; by default it follows the density of peaks"),
           number_option("mz-min", settings.mz_min, 0, 1e6, "Lowest m/z to report"),
           number_option("mz-max", settings.mz_max, 0, 1e6, "Highest m/z to report")}};
}

OptionGroup formula_options(Settings& settings) {
  ChemistrySettings& chemistry = settings.chemistry;
  return {"Formulas",
          {choice_option("preset", settings.preset, {{"petroleum", Preset::kPetroleum}},
                         "Defaults for the options of this group"),
           polarity_option(settings.polarity, "Overrides the file, which overrides the preset"),
           text_option("elements", chemistry.elements, "LIMITS", parse_element_limits,
                       "Like \"C1-200 H1-1000 N0-4 O0-5 S0-3 V0-1\""),
           text_option("ions", chemistry.ions, "LIST", parse_ions,
                       "Like \"M+.,[M+H]+\"; also [M-H]-, M-., [M+Na]+"),
           number_option("max-dbe", chemistry.max_dbe, 0, 500,
                         "Highest double-bond equivalent of the neutral molecule"),
           number_option("max-13c", chemistry.max_13c, 0, 20, "Most 13C atoms in one ion"),
           number_option("max-34s", chemistry.max_34s, 0, 6, "Most 34S atoms in one ion"),
           number_option("ppm", chemistry.tolerance_ppm, 0.001, 100,
                         "Tolerance after calibration; by default it follows the measured errors"),
           switch_option("recalibrate", settings.recalibrate, "Keep the instrument's calibration"),
           switch_option("assign", settings.assign, "Stop at the peak list")}};
}

}  // namespace

Option polarity_option(std::optional<Polarity>& polarity, std::string help) {
  return choice_option("polarity", polarity,
                       {{"positive", Polarity::kPositive}, {"negative", Polarity::kNegative}},
                       std::move(help));
}

OptionGroup hardware_options(HardwareSettings& hardware) {
  return {"Hardware",
          {choice_option(
               "backend", hardware.backend,
               {{"auto", BackendChoice::kAuto}, {"cuda", BackendChoice::kCuda}, {"cpu", BackendChoice::kCpu}},
               "Where the heavy work runs"),
           devices_option(hardware.devices),
           number_option("threads", hardware.threads, 1, 4096, "By default, one per available core")}};
}

std::vector<OptionGroup> run_options(Settings& settings) {
  return {formula_options(settings),
          signal_options(settings),
          reading_options(settings.read),
          {"Output", {exports_option(settings.exports)}},
          hardware_options(settings.hardware)};
}

void check_consistency(const Settings& settings) {
  if (settings.mz_min && settings.mz_max && *settings.mz_min >= *settings.mz_max) {
    throw UsageError(
        fmt::format("--mz-min {} is not below --mz-max {}; swap them", *settings.mz_min, *settings.mz_max));
  }
  if (settings.signal.kilgour_f && settings.signal.window != WindowShape::kKilgour) {
    throw UsageError("--kilgour-f applies only to --apodization kilgour; leave one of them out");
  }
}

}  // namespace icrx
