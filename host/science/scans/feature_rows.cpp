#include "host/science/scans/feature_rows.hpp"

#include <algorithm>

namespace icrx {

void expand_to_features(const ScanRun& run, std::vector<Peak>& peaks, AssignedSpectrum& assigned) {
  std::vector<Peak> rows;
  Assignments assignments;
  std::vector<Alternatives> alternatives;
  std::vector<std::size_t> tallest_rows(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const auto first = static_cast<std::size_t>(peaks[i].scan_feature);
    tallest_rows[i] = rows.size();
    for (std::size_t f = first; f < run.features.size() && run.features[f].ion == run.features[first].ion;
         ++f) {
      Peak& row = rows.emplace_back(peaks[i]);
      row.scan_feature = static_cast<std::int32_t>(f);
      row.intensity = run.features[f].height;
      row.sn = run.features[f].sn;
      if (row.intensity > rows[tallest_rows[i]].intensity) tallest_rows[i] = rows.size() - 1;
      std::optional<Assignment>& assignment = assignments.emplace_back(assigned.assignments[i]);
      if (assignment) assignment->summed_intensity *= row.intensity / peaks[i].intensity;
      if (!assigned.alternatives.empty()) alternatives.push_back(assigned.alternatives[i]);
    }
  }
  for (WeighedCandidate& candidate : assigned.candidates) candidate.peak = tallest_rows[candidate.peak];
  for (FurtherRival& rival : assigned.further_rivals) rival.peak = tallest_rows[rival.peak];
  peaks = std::move(rows);
  assigned.assignments = std::move(assignments);
  assigned.alternatives = std::move(alternatives);
}

void for_each_calibrated_scan(const ScanRun& run, const std::vector<Peak>& rows,
                              const std::function<void(std::size_t, const CentroidScan&)>& visit) {
  constexpr std::size_t kScansAtOnce = 64;
  std::vector<std::size_t> done(rows.size());
  for (std::size_t first = 0; first < run.scans.size(); first += kScansAtOnce) {
    std::vector<CentroidScan> scans(std::min(kScansAtOnce, run.scans.size() - first));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::vector<TracePoint>& trace =
          run.features[static_cast<std::size_t>(rows[i].scan_feature)].trace;
      for (; done[i] < trace.size() && trace[done[i]].scan < first + scans.size(); ++done[i]) {
        const TracePoint& point = trace[done[i]];
        CentroidScan& scan = scans[point.scan - first];
        const double mz = rows[i].mz + ppm_to_da(point.offset_ppm, rows[i].mz);
        const auto place = std::upper_bound(scan.mz.begin(), scan.mz.end(), mz);
        scan.intensity.insert(scan.intensity.begin() + (place - scan.mz.begin()), point.intensity);
        scan.mz.insert(place, mz);
      }
    }
    for (std::size_t s = 0; s < scans.size(); ++s) visit(first + s, scans[s]);
  }
}

}  // namespace icrx
