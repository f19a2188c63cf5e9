#include "io/results/scan_files.hpp"

#include <fmt/format.h>

#include "host/base/numerics/statistics.hpp"
#include "host/science/scans/feature_rows.hpp"
#include "io/results/csv_writer.hpp"
#include "io/results/imzml.hpp"
#include "io/results/mzml_writer.hpp"

namespace icrx {
namespace {

void write_scan_table(File& file, const ScanRun& run) {
  std::vector<double> totals =
      values_of(run.scans, [](const ScanRecord& scan) { return scan.total_intensity; });
  std::erase(totals, 0.0);
  const double usual_total = median(totals);
  file.write("segment,file,scan,ion_signal,shift_hz,status,minutes,x,y,peaks,total_intensity,shift_ppm\n");
  write_csv_rows(file, run.scans.size(), [&](std::size_t s, CsvRow& row) {
    const ScanRecord& scan = run.scans[s];
    const bool is_used = scan.peaks > 0;
    row.integer(1);
    row.text(run.file);
    row.integer(static_cast<std::int64_t>(scan.label.number));
    row.fixed(scan.total_intensity / usual_total, 4);
    row.fixed(is_used ? scan.shift_hz.value_or(NAN) : NAN, 4);
    row.word(name_of(is_used ? ScanUse::kUsed : ScanUse::kEmpty));
    row.fixed(scan.label.minutes.value_or(NAN), 4);
    if (scan.label.spot) {
      row.integer(scan.label.spot->x);
      row.integer(scan.label.spot->y);
    } else {
      row.empty(2);
    }
    row.integer(static_cast<std::int64_t>(scan.peaks));
    row.significant(scan.total_intensity, 7);
    row.fixed(is_used ? scan.shift_ppm : NAN, 4);
  });
}

void write_trace_table(File& file, const ScanRun& run, const std::vector<Peak>& rows) {
  constexpr std::size_t kBytesPerWrite = 1 << 20;
  std::string text = "feature,scan,intensity\n";
  CsvRow row{text};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const TracePoint& point : run.features[static_cast<std::size_t>(rows[i].scan_feature)].trace) {
      row.integer(static_cast<std::int64_t>(i + 1));
      row.integer(static_cast<std::int64_t>(run.scans[point.scan].label.number));
      row.significant(point.intensity, 7);
      row.end();
    }
    if (text.size() > kBytesPerWrite) file.write(std::exchange(text, {}));
  }
  file.write(text);
}

void write_scans_mzml(File& file, const RunResult& result) {
  const ScanRun& run = result.scan_run.value();
  const MzmlContent content{result.chemistry.polarity, false, run.scans.size()};
  const std::vector<double> range = result.peaks.empty()
                                        ? std::vector<double>{}
                                        : std::vector{result.peaks.front().mz, result.peaks.back().mz};
  file.write(mzml_start(content));
  for_each_calibrated_scan(run, result.peaks, [&](std::size_t s, const CentroidScan& scan) {
    const ScanLabel& label = run.scans[s].label;
    const std::string time = label.minutes
                                 ? ms_term(1000016, "scan start time", fmt::to_string(*label.minutes),
                                           R"( unitCvRef="UO" unitAccession="UO:0000031" unitName="minute")")
                                 : "";
    file.write(spectrum_start(content, s, label.number, range, scan.mz.size(), time));
    write_spectrum_arrays(file, scan.mz, scan.intensity);
  });
  file.write(kMzmlEnd);
}

}  // namespace

void write_scan_files(const RunResult& result, OutputFolder& output) {
  const ScanRun& run = result.scan_run.value();
  output.write_with("scans.csv", [&](File& file) { write_scan_table(file, run); });
  output.write_with("traces.csv", [&](File& file) { write_trace_table(file, run, result.peaks); });
  const bool wants_mzml = result.request.exports.contains(Export::kScansMzml);
  const bool has_spots =
      std::any_of(run.scans.begin(), run.scans.end(), [](const ScanRecord& scan) { return scan.label.spot; });
  if (wants_mzml) output.write_with("scans.mzML", [&](File& file) { write_scans_mzml(file, result); });
  if (has_spots) write_imzml(run, result.peaks, result.chemistry.polarity, output);
}

}  // namespace icrx
