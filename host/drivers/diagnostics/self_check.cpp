#include "host/drivers/diagnostics/self_check.hpp"

#include <cmath>
#include <complex>
#include <functional>
#include <numbers>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/drivers/diagnostics/known_signal.hpp"
#include "host/science/assignment/assign.hpp"
#include "host/science/chemistry/isotope_pattern.hpp"
#include "host/science/signal/band_plan.hpp"

namespace icrx {
namespace {

using Values = std::vector<double>;

struct Stage {
  std::string name;
  std::function<Values(const Backend&)> observe;
  Values known;
  double known_tolerance;
  double cpu_tolerance;
};

double worst_difference(const Values& a, const Values& b) {
  if (a.size() != b.size()) return INFINITY;
  double worst = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (std::isnan(a[i] - b[i])) return INFINITY;
    worst = std::max(worst, std::abs(a[i] - b[i]));
  }
  return worst;
}

// What direct_sum() gives at the points of the quick check, which has no time for it.
const Values& stored_heights(bool is_phased) {
  static const Values magnitudes{575.66, 106.86, 54.01, 78.57, 3.91, 8.50, 1.63};
  static const Values absorptions{574.11, 100.53, 57.71, 55.48, 1.21, -18.97, -2.79};
  return is_phased ? absorptions : magnitudes;
}

double direct_sum(const MemorySource& source, const BandPlan& band, const SpectrumRequest& request,
                  double hz) {
  const Window window{request.apodization, band.points};
  const double first_turns = request.phase ? request.phase->turns(hz) : 0;
  std::complex<double> sum = 0;
  for (Index n = 0; n < band.points; ++n) {
    double sample = 0;
    for (const auto& scan : source.scans) sample += scan[static_cast<std::size_t>(n)];
    sum += sample * window.at(n) *
           std::polar(1.0, -2 * std::numbers::pi * (hz * n / band.sample_rate_hz + first_turns));
  }
  return (request.phase ? sum.real() : std::abs(sum)) * 2 / (window.mean(band.points) * band.points);
}

// A few points of the spectrum, on and off the lines, against a direct sum over all scans.
Stage transform_stage(std::string name, const KnownSignal& signal, const MemorySource& source,
                      const BandPlan& band, const SpectrumRequest& request, bool is_stored) {
  const FrequencyAxis axis = band.axis(request.zero_fills);
  std::vector<std::size_t> points;
  for (std::size_t line = 0; line < signal.lines.size(); line += signal.lines.size() / 6)
    points.push_back(
        static_cast<std::size_t>(std::lround((signal.lines[line].hz - axis.first_hz) / axis.step_hz)) +
        points.size());
  const auto summed = [&](std::size_t point) {
    const double hz = axis.hz(static_cast<double>(point));
    double height = direct_sum(source, band, request, hz);
    for (const std::vector<Wing>& wings : request.known_roll.wings) {
      for (const Wing& wing : wings) {
        const double turns = request.phase.value().turns(hz) - request.phase.value().turns(wing.hz);
        height += wing.height_hz * std::sin(2 * std::numbers::pi * turns) / (hz - wing.hz);
      }
    }
    return height;
  };
  const Values known = is_stored ? stored_heights(request.phase.has_value()) : values_of(points, summed);
  const auto observe = [=, &source](const Backend& backend) {
    const auto processor = backend.make_processor();
    processor->load(source, band);
    processor->transform(request);
    const Profile profile = processor->profile();
    return values_of(points, [&](std::size_t point) { return profile.heights.at(point); });
  };
  const double tallest =
      quantile(values_of(signal.lines, [](const KnownLine& line) { return line.amplitude; }), 1);
  return {std::move(name), observe, known, 1e-3 * tallest, 1e-4 * tallest};
}

// Each line's position in bins and the logarithms of its height and S/N, after everything up to picking.
Stage picking_stage(std::string name, const KnownSignal& signal, const MemorySource& source,
                    const BandPlan& band, const Acquisition& acquisition) {
  Values known;
  for (const KnownLine& line : signal.lines) {
    const double noise = signal.noise * std::sqrt(3.0 / signal.points);
    known.insert(known.end(),
                 {line.hz / signal.bin_hz(), std::log(line.amplitude), std::log(line.amplitude / noise)});
  }

  const auto observe = [&source, acquisition, band](const Backend& backend) {
    const ProcessedTransient result =
        transient_to_peaks(*backend.make_processor(), source, acquisition, band, {.min_sn = 10});
    Values found;
    for (auto peak = result.peaks.rbegin(); peak != result.peaks.rend() && result.phasing.function; ++peak) {
      found.insert(found.end(),
                   {peak->frequency_hz * band.duration_s(), std::log(peak->intensity), std::log(peak->sn)});
    }
    return found;
  };
  return {std::move(name), observe, known, 0.2, 0.005};
}

Values log_heights_at_lines(TransientProcessor& processor, const KnownSignal& signal) {
  const Values hz = values_of(signal.lines, [](const KnownLine& line) { return line.hz; });
  return values_of(processor.sample_spectrum(hz), [](float height) { return std::log(double{height}); });
}

// A second scan lies a few bins higher. Its shift is measured and taken out, and then one that both are
// given. The lines must then be twice as high as in one scan.
Stage alignment_stage(std::string name, const KnownSignal& signal, const MemorySource& source,
                      const BandPlan& band) {
  static constexpr float kShiftBins = 3;
  KnownSignal shifted = signal;
  for (KnownLine& line : shifted.lines) line.hz += kShiftBins * signal.bin_hz();
  MemorySource scans = source;
  scans.scans.push_back(shifted.record().scans[0]);
  const auto observe = [=](const Backend& backend) {
    const SpectrumRequest request{{WindowShape::kHann}, 2, std::nullopt, 2 * signal.bin_hz()};
    const auto processor = backend.make_processor();
    processor->load(SomeScans{scans, 0, 1}, band);
    processor->transform(request);
    processor->keep_as_reference(0);
    processor->visit_scan(scans, 1, true);
    const std::vector<ScanStretch> stretches = processor->correlate_scan();
    float gain_turns = 0;
    for (std::size_t n = 1; n < stretches.size(); ++n)
      gain_turns += angle_turns(stretches[n].correlation * conjugate(stretches[n - 1].correlation));
    processor->correct_by_scan({{0, std::round(gain_turns)}, 1, -1});
    processor->apply_corrections({0, kShiftBins});
    processor->remove_phase(std::array{0.0F, -kShiftBins});
    processor->transform(request);
    return log_heights_at_lines(*processor, signal);
  };
  return {std::move(name), observe,
          values_of(signal.lines, [](const KnownLine& line) { return std::log(2 * line.amplitude); }), 0.1,
          0.005};
}

// For each query, a sum that changes with any of its candidates, against a scan of all series.
Stage search_stage(std::size_t query_count) {
  constexpr double kModulusDa = 14.01565;
  constexpr std::int16_t kMaxCarbon = 40;
  Random random{7};
  constexpr int kEntries = 2000;
  std::vector<SeriesEntry> entries;
  entries.reserve(kEntries);
  for (int i = 0; i < kEntries; ++i)
    entries.push_back(
        {kModulusDa * (i + random.uniform()) / kEntries, static_cast<std::int16_t>(i % 5), 3, kMaxCarbon});
  std::vector<MassQuery> queries;
  Values known;
  for (std::size_t n = 0; n < query_count; ++n) {
    const MassQuery query{n % 8 == 0 ? kModulusDa * static_cast<double>(n % 50 + 1) : random.uniform(20, 700),
                          0.02};
    queries.push_back(query);
    known.push_back(0);
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const double units = std::round((query.mz - entries[i].remainder_da) / kModulusDa);
      const double carbon = units - entries[i].units;
      const bool near =
          std::abs(units * kModulusDa + entries[i].remainder_da - query.mz) <= query.tolerance_da;
      if (near && carbon >= 3 && carbon <= kMaxCarbon) known.back() += 100 * static_cast<double>(i) + carbon;
    }
  }
  const auto observe = [=](const Backend& backend) {
    const CandidateTable table = backend.make_searcher(entries, kModulusDa)->search(queries);
    Values sums(queries.size());
    for (std::size_t n = 0; n < queries.size(); ++n) {
      for (const Candidate& candidate : table.of(n)) sums[n] += 100.0 * candidate.series + candidate.carbon;
    }
    return sums;
  };
  return {"formula search", observe, known, 0.5, 0.5};
}

// One CH2 series with its 13C peaks, where oxygen and sulfur offer rivals.
Stage weighing_stage(int members) {
  SearchSpace space{.elements = parse_element_limits("C1-100 H1-200 N0-1 O0-2 S0-1"),
                    .ions = parse_ions("[M+H]+")};
  space.max_isotopes[kCarbon13] = 1;
  std::vector<Peak> peaks;
  Values known;
  Composition molecule = parse_composition("C20H23N");
  for (int member = 0; member < members; ++member, molecule = add_atoms(molecule, parse_composition("CH2"))) {
    for (const int heavy : {0, 1}) {
      known.push_back(make_formula(molecule, space.ions, 0, counts_of(carbon13_atoms(heavy))).theoretical_mz);
      const double sn = 40 * carbon13_ratio(molecule[kCarbon], heavy);
      peaks.push_back({.mz = shifted_by_ppm(known.back(), 0.1 * (member % 3 - 1)),
                       .intensity = sn,
                       .sn = static_cast<float>(sn),
                       .resolving_power = 5e5,
                       .sigma_ppm = 0.15F});
    }
  }
  const auto observe = [=](const Backend& backend) {
    Warnings unheeded;
    return values_of(
        assign_formulas(peaks, space, {}, backend, unheeded).assignments,
        [](const std::optional<Assignment>& own) { return own ? own->formula.theoretical_mz : 0; });
  };
  return {"weighing of candidates", observe, known, 1e-6, 1e-6};
}

}  // namespace

std::vector<StageCheck> check_backend(const Backend& backend, CheckDepth depth) {
  const bool quick = depth == CheckDepth::kQuick;
  // The full length is no power of two, and spans several upload blocks.
  KnownSignal signal{
      .points = quick ? 1 << 16 : 1'200'003, .noise = 20, .decay = 0, .phase = {0, 0.2, 2e-4, 1e-9, 0}};
  signal.add_ions(quick ? 40 : 400, 2e5, 2.3e5);
  const MemorySource single = signal.record();
  // These two cancel, but only if the sum is exact.
  MemorySource several = single;
  for (const std::int32_t level : {2'000'000'001, -2'000'000'001})
    several.scans.emplace_back(single.scans[0].size(), level);

  const Acquisition acquisition = signal.acquisition();
  const BandPlan full = plan_full_transform(acquisition, acquisition.detected);
  const BandPlan narrow = plan_band_transform(acquisition, {420, 520}, {});
  const SpectrumRequest magnitude{{WindowShape::kHann}, 1, std::nullopt, signal.bin_hz()};
  const SpectrumRequest absorption{{}, 2, signal.phase, signal.bin_hz()};
  std::vector<Stage> stages{
      transform_stage("co-adding, apodization and FFT", signal, several, full, magnitude, quick),
      transform_stage("band filter and phase correction", signal, single, narrow, absorption, quick),
      picking_stage("phase search, baseline, noise and picking", signal, single, narrow, signal.with_sweep()),
      search_stage(quick ? 64 : 2000), weighing_stage(quick ? 6 : 40)};
  // Without zero-filling, a power of two leaves no room for the filter's tail, which is then folded back.
  KnownSignal brief{.points = 1 << 16, .noise = 20, .decay = 0, .phase = signal.phase};
  brief.add_ions(40, 2.1e5, 2.25e5);
  const MemorySource one_brief = quick ? MemorySource{} : brief.record();
  MemorySource two_brief = one_brief;
  if (!quick) {
    two_brief.scans.push_back(one_brief.scans[0]);
    const BandPlan thin = plan_band_transform(brief.acquisition(), {440, 480}, {});
    const BandPlan wide = plan_band_transform(brief.acquisition(), {350, 650}, {});
    SpectrumRequest rolling{{}, 2, brief.phase, brief.bin_hz()};
    rolling.known_roll = {4, {{{1.9e5, 2e6F, 0, INT32_MAX}}}};
    stages.push_back(
        transform_stage("a wide band, and the roll of its baseline", brief, one_brief, wide, rolling, false));
    stages.push_back(transform_stage("co-adding in a wide band", brief, two_brief, wide, rolling, false));
    stages.push_back(transform_stage("co-adding in a narrow band", brief, two_brief, thin,
                                     {{WindowShape::kHann}, 0, std::nullopt, brief.bin_hz()}, false));
    stages.push_back(
        picking_stage("phase search without a sweep", brief, one_brief, thin, brief.acquisition()));
    stages.push_back(alignment_stage("alignment and drift", signal, single, full));
    stages.push_back(alignment_stage("alignment and drift in a band", signal, single, narrow));
  }
  const auto cpu = make_cpu_backend();
  std::vector<StageCheck> checks;
  for (const Stage& stage : stages) {
    const Values observed = stage.observe(backend);
    checks.push_back({stage.name, worst_difference(observed, stage.known) / stage.known_tolerance,
                      quick ? 0 : worst_difference(observed, stage.observe(*cpu)) / stage.cpu_tolerance});
  }
  return checks;
}

}  // namespace icrx
