#include "tests/fuzz/targets.hpp"

#include "host/science/chemistry/formula.hpp"
#include "host/science/lists/missing_columns.hpp"
#include "host/science/lists/scan_averager.hpp"
#include "io/lists/calibrant_list.hpp"
#include "io/lists/ccs_library.hpp"
#include "io/lists/columns.hpp"
#include "io/lists/list_file.hpp"
#include "io/lists/xls_formulas.hpp"
#include "io/transients/bruker_method.hpp"
#include "io/transients/sample_headers.hpp"

namespace icrx::fuzz {
namespace {

template <class Parse>
void allow_refusal(const Parse& parse) {
  try {
    parse();
  } catch (const InputError&) {
    return;
  } catch (const UsageError&) {
    return;
  }
}

void peak_list(const std::string& bytes) {
  allow_refusal([&] {
    const ReadSettings settings;
    Warnings warnings;
    std::vector<MobilityFeature> features;
    ScanAverager scans{"list", std::nullopt, features};
    ListReading reading{"list", settings, [&](ListedScan scan) { scans.add(std::move(scan)); }, warnings};
    read_list_bytes(bytes, reading);
    for (SegmentPeaks& segment : scans.finish(0.25, warnings)) complete_listed_peaks(segment.peaks, 1);
  });
}

void transient_header(const std::string& bytes) {
  Warnings warnings;
  const auto describe = [&](const BrukerParameters& parameters) {
    describe_acquisition(parameters, bytes, warnings);
  };
  allow_refusal([&] { describe(BrukerParameters::from_method_xml(bytes, "method")); });
  allow_refusal([&] { describe(BrukerParameters::from_acqus(bytes, "acqus")); });
  for (const auto read_header : {read_midas_header, read_numpy_header, read_icr2ls_header}) {
    allow_refusal([&] { describe(read_header(bytes, bytes.size() + 1024, "samples").parameters); });
  }
}

void formula_cells(const std::string& bytes) {
  allow_refusal([&] { xls_formula_results(bytes, "workbook"); });
}

void side_file_or_option(const std::string& bytes) {
  IsotopeCounts counts{};
  allow_refusal([&] {
    Warnings ignored;
    parse_calibrant_list(bytes, "calibrants", Polarity::kNegative, ignored);
  });
  allow_refusal([&] { parse_ccs_library(bytes, "library"); });
  allow_refusal([&] { parse_element_limits(bytes); });
  allow_refusal([&] { parse_ions(bytes); });
  allow_refusal([&] { parse_isotope_counts(bytes, counts); });
  allow_refusal([&] { parse_labels(bytes); });
  allow_refusal([&] { parse_base_unit_da(bytes); });
  allow_refusal([&] { parse_column_choices(bytes); });
}

}  // namespace

const std::map<std::string, Target>& targets() {
  static const std::map<std::string, Target> all{
      {"tables", peak_list},  {"spectra", peak_list},        {"thermo", peak_list},
      {"xls", formula_cells}, {"headers", transient_header}, {"options", side_file_or_option}};
  return all;
}

}  // namespace icrx::fuzz
