#include "host/science/settings/run_options.hpp"

#include <fmt/ranges.h>
#include "host/base/limits.hpp"
#include "host/science/chemistry/formula.hpp"
#include "host/science/settings/presets.hpp"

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
  static const Choices<Export> choices{{"mzml", Export::kMzml},
                                       {"profile-mzml", Export::kProfileMzml},
                                       {"profile-npy", Export::kProfileNpy},
                                       {"profile-csv", Export::kProfileCsv},
                                       {"candidates", Export::kCandidates},
                                       {"scans-mzml", Export::kScansMzml}};
  return choices_option("export", exports, choices, "Further files to write");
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

OptionGroup signal_options(Request& settings) {
  SignalSettings& signal = settings.signal;
  return {
      "Spectrum",
      {switch_option("per-scan", settings.read.per_scan,
                     "Process the scans of a chromatographic run or an image one by one, and join their "
                     "peaks into features"),
       choice_option("mode", signal.mode,
                     {{"absorption", SpectrumMode::kAbsorption}, {"magnitude", SpectrumMode::kMagnitude}},
                     "Absorption mode is phased automatically"),
       choice_option("apodization", signal.window,
                     {{"kilgour", WindowShape::kKilgour},
                      {"hann", WindowShape::kHann},
                      {"half-sine", WindowShape::kHalfSine},
                      {"full-sine", WindowShape::kFullSine},
                      {"none", WindowShape::kNone}},
                     "The apodization function"),
       number_option("kilgour-f", signal.kilgour_f, 0, 0.5,
                     "Where the Kilgour window peaks; 0 in absorption and 0.5 in magnitude mode"),
       number_option("zero-fills", signal.zero_fills, 0, 4, "How often the length is doubled with zeros"),
       switch_option("align", signal.align, "Sum all scans as they are, without aligning or leaving out any"),
       switch_option("dedrift", signal.dedrift, "Leave the drift of the frequencies in the transient"),
       switch_option("dead-time", signal.skips_dead_time, "Keep the samples before the signal starts"),
       switch_option("baseline", signal.baseline, "Leave the baseline of absorption mode uncorrected"),
       switch_option("flanks", signal.shoulders, "Do not look for shoulders on taller peaks"),
       choice_option("band", settings.band, {{"auto", BandChoice::kAuto}, {"full", BandChoice::kFull}},
                     "Transform segments over their occupied band, or in full"),
       number_option("min-sn", signal.min_sn, 2, 1e9,
                     "Lowest S/N to report; by default it follows the density of peaks"),
       number_option("mz-min", settings.mz_min, 0, 1e6, "Lowest m/z to report"),
       number_option("mz-max", settings.mz_max, 0, 1e6, "Highest m/z to report")}};
}

void check_isotopes(std::string_view text) {
  IsotopeCounts counts{};
  parse_isotope_counts(text, counts);
}

void check_base_units(std::string_view text) {
  for (const std::string_view unit : split_words(text, ", ")) parse_base_unit_da(unit);
}

OptionGroup formula_options(Request& settings) {
  ChemistrySettings& chemistry = settings.chemistry;
  return {
      "Formulas",
      {choice_option("preset", settings.preset, preset_choices(),
                     "The workflow, and starting values for this group; auto follows the sample"),
       polarity_option(settings.polarity, "Overrides the file, which overrides what the peaks show"),
       number_option("polarity-odds", settings.polarity_odds, 1e-3, 1e9,
                     "How firmly that is known; settings.toml has about 1 if it was inferred"),
       text_option("elements", chemistry.elements, "LIMITS", parse_element_limits,
                   "Like \"C1-200 H1-1000 N0-4 O0-5 S0-3 V0-1\""),
       text_option("ions", chemistry.ions, "LIST", parse_ions,
                   "Like \"M+.,[M+H]+\"; also [M-H]-, M-., [M+Na]+, [2M+H]+, [M-2H]2-"),
       choice_option(
           "limits", chemistry.is_loose, {{"strict", false}, {"loose", true}},
           "Loose limits are a guess, and admit common contaminants; they are strict if --elements is given"),
       number_option("max-charge", chemistry.max_charge, 1, 9,
                     "Extends [M+H]+ or [M-H]- to this many charges"),
       number_option("max-dbe", chemistry.max_dbe, 0, 500,
                     "Highest double-bond equivalent of the neutral molecule"),
       text_option("isotopes", chemistry.isotopes, "LIMITS", check_isotopes,
                   "Most atoms of each in one ion, like \"13C2 18O1\", or \"none\""),
       text_option("labels", chemistry.labels, "LIST", parse_labels,
                   "The heavy atoms of labelled standards, like 13C16,13C6+15N2"),
       number_option("ppm", chemistry.tolerance_ppm, 0.001, 100,
                     "Tolerance after calibration; by default it follows the measured errors"),
       choice_option("method", chemistry.method,
                     {{"evidence", Method::kEvidence}, {"mara", Method::kMara}, {"storm", Method::kStorm}},
                     "How a formula is chosen"),
       choice_option("overlap", chemistry.subtract_overlap, {{"subtract", true}, {"keep", false}},
                     "Isotopologues under other peaks; subtracted for mara and tof"),
       path_option("calibrants", settings.calibrants,
                   "A .ref list to calibrate on, instead of the sample's series"),
       path_option("known", settings.known, "Suspects to look for: a table of formula, name and perhaps ion"),
       path_option("decisions", settings.decisions,
                   "Your own formulas for single peaks: a table of mz, formula and ion"),
       switch_option("recalibrate", settings.recalibrate, "Keep the instrument's calibration"),
       switch_option("assign", settings.assign, "Stop at the peak list")}};
}

OptionGroup ratio_options(ChemistrySettings& chemistry) {
  return {"Limits on ratios",
          {number_option("min-h-c", chemistry.h_c.min, 0, 10, "Lowest H/C of the neutral molecule"),
           number_option("max-h-c", chemistry.h_c.max, 0, 10, "Highest H/C"),
           number_option("min-o-c", chemistry.o_c.min, 0, 10, "Lowest O/C"),
           number_option("max-o-c", chemistry.o_c.max, 0, 10, "Highest O/C"),
           number_option("min-dbe-o", chemistry.dbe_minus_o.min, -500, 500, "Lowest DBE minus oxygen"),
           number_option("max-dbe-o", chemistry.dbe_minus_o.max, -500, 500, "Highest DBE minus oxygen")}};
}

OptionGroup mobility_options(MobilitySettings& mobility) {
  return {"Ion mobility",
          {path_option("ccs-library", mobility.ccs_library, "Known m/z and CCS values, as CSV or JSON"),
           number_option("min-abundance", mobility.min_abundance, 0, 1e30,
                         "Assign only features above this; 1000 by default"),
           number_option("min-q-score", mobility.min_q_score, 0, 100,
                         "Assign only features above this; 75 by default")}};
}

OptionGroup blank_options(BlankSettings& blanks) {
  return {"Blanks",
          {repeated_option(
               {"blank", "PATH", "A blank, or a folder or table of blanks; may be given several times",
                Option::Kind::kPath},
               blanks.paths),
           repeated_option(
               {"blank-sample", "NAME", "A blank in the input's own table; may be given several times"},
               blanks.samples),
           blank_ratio_option(blanks.ratio)}};
}

OptionGroup output_options(Request& settings) {
  return {
      "Output",
      {text_option("kmd-units", settings.kmd_units, "LIST", check_base_units,
                   "Further Kendrick base units, like O,CF2,Cl-H,44.0262"),
       switch_option("report", settings.report, "Write no report.html"), exports_option(settings.exports)}};
}

}  // namespace

const Choices<Analyser>& analyser_choices() {
  static const Choices<Analyser> choices{{"ft", Analyser::kFourierTransform},
                                         {"tof", Analyser::kTimeOfFlight},
                                         {"low-resolution", Analyser::kLowResolution}};
  return choices;
}

Option polarity_option(std::optional<Polarity>& polarity, std::string help) {
  return choice_option("polarity", polarity,
                       {{"positive", Polarity::kPositive}, {"negative", Polarity::kNegative}},
                       std::move(help));
}

Option blank_ratio_option(std::optional<double>& ratio) {
  return number_option(
      "blank-ratio", ratio, 1, 1e12,
      fmt::format("How many times as tall as the blank's a peak must be to count; {} by default",
                  kUsualBlankRatio));
}

OptionGroup reading_options(ReadSettings& read) {
  return {"Reading",
          {scans_option(read.scans),
           choice_option("analyser", read.analyser, analyser_choices(),
                         "Whose scans to read from mzML, mzXML or .raw; by default the most accurate"),
           number_option("ms-level", read.ms_level, 1, 20, "Of the scans to read; by default the lowest"),
           number_option("points", read.points, kMinTransientPoints, kMaxTransientPoints,
                         "Samples per scan (TD); for a bare fid, the whole file"),
           number_option("sw-h", read.sw_h, 1, 1e10, "Half the sampling rate, in Hz (SW_h)"),
           number_option("ml1", read.ml1, 1e5, 1e11, "Calibration constant ML1"),
           number_option("ml2", read.ml2, -1e6, 1e6, "Calibration constant ML2"),
           number_option("ml3", read.ml3, -1e11, 1e11,
                         "Calibration constant ML3; other than 0, it selects the three-term law"),
           text_option("sample-type", read.sample_type, "TYPE",
                       "Of raw samples: int32 by default, or like int16, float32, float64be"),
           number_option("header-bytes", read.header_bytes, 0, 2e9, "Bytes to skip before raw samples"),
           text_option("columns", read.columns, "MAP",
                       "A table's columns by name or number, like mz=Masse,intensity=3"),
           text_option("sheet", read.sheet, "NAME", "The sheet of a workbook"),
           text_option("sample", read.sample, "NAME", "The sample to read from a table that holds several"),
           switch_option("check-agreement", read.checks_agreement,
                         "Stitch and co-add files even if they seem to be different samples"),
           number_option("min-scan-share", read.min_scan_share, 0, 1,
                         "Of a window's centroid scans, the share that must show a peak")}};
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

std::vector<OptionGroup> run_options(Request& settings) {
  return {formula_options(settings),      ratio_options(settings.chemistry),   signal_options(settings),
          reading_options(settings.read), mobility_options(settings.mobility), blank_options(settings.blanks),
          output_options(settings),       hardware_options(settings.hardware)};
}

void check_consistency(const Request& settings) {
  if (settings.mz_min && settings.mz_max && *settings.mz_min >= *settings.mz_max) {
    throw UsageError(
        fmt::format("--mz-min {} is not below --mz-max {}; swap them", *settings.mz_min, *settings.mz_max));
  }
  const ChemistrySettings& chemistry = settings.chemistry;
  for (const auto& [name, range] :
       {std::pair{"h-c", chemistry.h_c}, {"o-c", chemistry.o_c}, {"dbe-o", chemistry.dbe_minus_o}}) {
    if (range.min && range.max && *range.min > *range.max)
      throw UsageError(
          fmt::format("--min-{0} {1} is above --max-{0} {2}; swap them", name, *range.min, *range.max));
  }
  const MobilitySettings& mobility = settings.mobility;
  if ((mobility.ccs_library || mobility.min_abundance || mobility.min_q_score) &&
      settings.preset != Preset::kMobility) {
    throw UsageError("--ccs-library, --min-abundance and --min-q-score need --preset mobility");
  }
  if (settings.read.per_scan && settings.exports_profile())
    throw UsageError("--per-scan has no single profile to export; use --export scans-mzml");
  if (!settings.read.per_scan && settings.exports.contains(Export::kScansMzml))
    throw UsageError("--export scans-mzml needs --per-scan");
  if (settings.read.per_scan && settings.preset == Preset::kMobility)
    throw UsageError("--per-scan and --preset mobility cannot be combined; leave one out");
  if (settings.blanks.ratio && settings.blanks.empty())
    throw UsageError("--blank-ratio needs --blank or --blank-sample");
  if (settings.calibrants && !settings.recalibrate)
    throw UsageError("--calibrants and --no-recalibrate contradict each other; leave one out");
  if (settings.signal.kilgour_f && settings.signal.window != WindowShape::kKilgour) {
    throw UsageError("--kilgour-f applies only to --apodization kilgour; leave one of them out");
  }
}

}  // namespace icrx
