#include "host/drivers/pipeline/coadding_groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/text.hpp"
#include "host/science/stitching/agreement.hpp"
#include "io/folder_listing.hpp"
#include "io/inputs/acquisition_name.hpp"

namespace icrx {
namespace {

void refuse_constant(const TransientFile& file) {
  constexpr Index kBlockSamples = 1 << 12;
  std::int32_t level = 0;
  std::vector<std::int32_t> block;
  // The first samples nearly always settle it.
  for (const Index points : {std::min(kBlockSamples, file.scans.points), file.scans.points}) {
    const OpenScans scans = open_scans({file.scans}, points);
    scans.source->read(0, 0, {&level, 1});
    for (std::size_t scan = 0; scan < scans.source->scan_count(); ++scan) {
      for (Index first = 0; first < points; first += kBlockSamples) {
        block.resize(static_cast<std::size_t>(std::min(kBlockSamples, points - first)));
        scans.source->read(scan, first, block);
        if (std::any_of(block.begin(), block.end(), [&](std::int32_t sample) { return sample != level; }))
          return;
      }
    }
  }
  throw InputError(
      file.scans.location.name(),
      fmt::format("the transient is {}, so it holds no signal", level == 0 ? "all zeros" : "constant"),
      "check that it was acquired and copied in full, or leave it out");
}

bool nearly_equal(double a, double b) { return std::abs(a - b) <= 1e-9 * std::max(std::abs(a), std::abs(b)); }

// The calibration constants are left out: they change how a frequency is read, not the signal.
bool same_settings(const Acquisition& a, const Acquisition& b) {
  const bool same_sweep = !a.sweep || !b.sweep ||
                          (nearly_equal(a.sweep->rate_hz_per_s, b.sweep->rate_hz_per_s) &&
                           nearly_equal(a.sweep->end_hz, b.sweep->end_hz) &&
                           nearly_equal(a.sweep->detect_delay_s, b.sweep->detect_delay_s));
  return a.points == b.points && nearly_equal(a.sample_rate_hz, b.sample_rate_hz) && same_sweep &&
         std::abs(a.law.a_hz / b.law.a_hz - 1) < 1e-3;
}

bool same_window(const CoaddingGroup& group, const Acquisition& acquisition, const Preview& preview) {
  const std::optional<MzRange>& own = group.acquisition().isolation;
  if (!own && !acquisition.isolation) return shows_same_window(group.preview, preview);
  return own && acquisition.isolation && nearly_equal(own->low, acquisition.isolation->low) &&
         nearly_equal(own->high, acquisition.isolation->high);
}

void check_same_sample(const CoaddingGroup& group, const TransientFile& file, const Preview& preview,
                       const ReadSettings& settings, Warnings& warnings) {
  const auto peaks_of = [&](const Preview& own) {
    constexpr double kLineWidthBins = 2;
    const double width_hz = kLineWidthBins * file.acquisition.sample_rate_hz /
                            static_cast<double>(std::min(file.scans.points, kPreviewPoints));
    std::vector<Peak> peaks;
    peaks.reserve(own.lines.size());
    for (const Preview::Line& line : own.lines) {
      peaks.push_back(
          {.mz = line.mz,
           .intensity = line.sn,
           .sn = static_cast<float>(line.sn),
           .resolving_power = static_cast<float>(file.acquisition.law.a_hz / line.mz / width_hz)});
    }
    return peaks;
  };
  std::optional<Disagreement> found = disagreement_of_repeats(peaks_of(group.preview), peaks_of(preview));
  const auto name_of_file = [](const TransientFile& own) {
    return AcquisitionName{fs::path{last_name_of(own.name)}.stem().string()};
  };
  if (!found && settings.is_child_of_archive &&
      !may_name_repeats(name_of_file(group.files.front()), name_of_file(file)))
    found = {"their names differ"};
  if (!found) return;
  if (found->is_conclusive)
    throw SeveralSamples(file.name,
                         fmt::format("is not the same sample as {}: {}", group.name(), found->reason));
  warnings.push_back(
      {WarningCode::kRepeatMayDiffer, fmt::format("{}: may be another sample than {}, with which it is "
                                                  "co-added: {}. If so, use `icrx batch --recursive`",
                                                  file.name, group.name(), found->reason)});
}

}  // namespace

std::string CoaddingGroup::name() const {
  if (files.size() == 1) return files.front().name;
  return fmt::format("{} and {}", files.front().name, counted(files.size() - 1, "repeat"));
}

OpenScans CoaddingGroup::open() const {
  std::vector<StoredScans> runs;
  runs.reserve(files.size());
  for (const TransientFile& file : files) runs.push_back(file.scans);
  return open_scans(runs, acquisition().points);
}

std::size_t CoaddingGroup::scan_count() const {
  std::size_t total = 0;
  for (const TransientFile& file : files) total += file.scans.count;
  return total;
}

double CoaddingGroup::shots(bool by_accumulation) const {
  double total = 0;
  for (const TransientFile& file : files)
    total += static_cast<double>(file.scans.count) * file.acquisition.shots_per_scan *
             (by_accumulation ? file.acquisition.accumulation_s.value_or(1) : 1);
  return total;
}

std::vector<CoaddingGroup> group_for_coadding(std::vector<TransientFile> files, const ReadSettings& settings,
                                              ProcessorPool& pool, Warnings& warnings) {
  std::vector<Preview> previews(files.size());
  const auto preview = [&](TransientProcessor& processor, std::size_t i) {
    refuse_constant(files[i]);
    if (files.size() == 1) return;
    const OpenScans start = open_scans({files[i].scans}, std::min(files[i].scans.points, kPreviewPoints));
    previews[i] = preview_transient(processor, *start.source, files[i].acquisition);
  };
  pool.for_each(files.size(), JobSize{kPreviewPoints, std::size_t{2} * kPreviewPoints}, preview);

  std::vector<CoaddingGroup> groups;
  for (std::size_t i = 0; i < files.size(); ++i) {
    const auto match = std::find_if(groups.begin(), groups.end(), [&](const CoaddingGroup& group) {
      return same_settings(group.acquisition(), files[i].acquisition) &&
             same_window(group, files[i].acquisition, previews[i]);
    });
    CoaddingGroup& group = match != groups.end() ? *match : groups.emplace_back();
    if (!group.files.empty() && settings.checks_agreement)
      check_same_sample(group, files[i], previews[i], settings, warnings);
    if (!group.files.empty() && previews[i].lines.empty() && group.preview.lines.size() >= 50) {
      warnings.push_back(
          {WarningCode::kEmptyRepeat, fmt::format("{}: shows no signal, unlike {}, with which it is co-added",
                                                  files[i].name, group.name())});
    }
    if (previews[i].lines.size() > group.preview.lines.size()) group.preview = std::move(previews[i]);
    group.files.push_back(std::move(files[i]));
  }
  return groups;
}

}  // namespace icrx
