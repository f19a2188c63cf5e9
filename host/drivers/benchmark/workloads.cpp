#include "host/drivers/benchmark/workloads.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/drivers/diagnostics/known_signal.hpp"
#include "host/science/chemistry/formula_index.hpp"
#include "host/science/settings/presets.hpp"
#include "host/science/signal/band_plan.hpp"
#include "host/science/signal/line_shape.hpp"
#include "host/science/simulation/mixture.hpp"

namespace icrx {
namespace {

constexpr std::size_t kCoaddedScans = 8;

class RepeatedSource final : public SampleSource {
 public:
  explicit RepeatedSource(const SampleSource& scan) : scan_(scan) {}
  [[nodiscard]] std::size_t scan_count() const override { return kCoaddedScans; }
  void read(std::size_t /*scan*/, Index first_sample, std::span<std::int32_t> samples) const override {
    scan_.read(0, first_sample, samples);
  }

 private:
  const SampleSource& scan_;
};

struct TransientBench {
  TransientBench(const Backend& backend, Index points)
      : signal{.points = points, .decay = 0}, processor(backend.make_processor()) {
    signal.phase = {0, 0.2, 1e-3, 5e-9, 0};
    signal.add_ions(points / 1024, 1e5, 4e5);
    source = signal.record();
  }

  [[nodiscard]] BandPlan full() const {
    return plan_full_transform(signal.acquisition(), signal.acquisition().detected);
  }
  void load(const SampleSource& scans, const BandPlan& band) const {
    processor->load(scans, band);
    processor->finish();
  }
  void transform() const {
    processor->transform({.zero_fills = 2,
                          .phase = signal.phase,
                          .window_fwhm_hz = signal.bin_hz(),
                          .baseline_step_hz = 10 * signal.bin_hz(),
                          .reuses_transform = false});
    processor->finish();
  }
  void pick() {
    const LineShape line{{}, SpectrumMode::kAbsorption, {0}};
    peaks.clear();
    for (const SpectralPeak& peak :
         processor->pick_peaks({5, signal.bin_hz(), line.skirts(1 / signal.bin_hz())})) {
      peaks.push_back({.frequency_hz = peak.frequency_hz, .intensity = peak.height});
    }
  }
  // Whether every line within the band has a peak of the right place and height.
  [[nodiscard]] bool found_lines(const BandPlan& band, double scans) const {
    return std::all_of(signal.lines.begin(), signal.lines.end(), [&](const KnownLine& line) {
      if (line.hz < band.low_hz + 20 * signal.bin_hz() || line.hz > band.high_hz - 20 * signal.bin_hz())
        return true;
      const auto peak = std::partition_point(peaks.begin(), peaks.end(), [&](const Peak& p) {
        return p.frequency_hz < line.hz - 0.2 * signal.bin_hz();
      });
      return peak != peaks.end() && peak->frequency_hz < line.hz + 0.2 * signal.bin_hz() &&
             std::abs(peak->intensity / (scans * line.amplitude) - 1) < 0.2;
    });
  }

  KnownSignal signal;
  MemorySource source;
  RepeatedSource repeated{source};
  std::unique_ptr<TransientProcessor> processor;
  std::vector<Peak> peaks;  // by rising frequency
};

}  // namespace

std::vector<Workload> transient_workloads(const Backend& backend, Index points) {
  const auto bench = std::make_shared<TransientBench>(backend, points);
  const BandPlan full = bench->full();
  const BandPlan narrow = plan_band_transform(bench->signal.acquisition(), {480, 510}, {});
  const double bytes = 4.0 * points;
  const auto judge = [bench](const BandPlan& band, double scans, bool transformed) {
    return [=] {
      if (!transformed) bench->transform();
      bench->pick();
      return bench->found_lines(band, scans);
    };
  };
  const auto whole = [=] {
    bench->peaks =
        transient_to_peaks(*bench->processor, bench->source, bench->signal.with_sweep(), full, {}).peaks;
    std::reverse(bench->peaks.begin(), bench->peaks.end());
  };
  return {
      {"band filter", points, bytes, [=] { bench->load(bench->source, narrow); }, judge(narrow, 1, false)},
      {"co-add 8 scans", points, bytes * kCoaddedScans, [=] { bench->load(bench->repeated, full); },
       judge(full, kCoaddedScans, false)},
      {"transform", points, bytes, [=] { bench->transform(); }, judge(full, kCoaddedScans, true)},
      {"pick peaks", points, bytes, [=] { bench->pick(); },
       [=] { return bench->found_lines(full, kCoaddedScans); }},
      {"transient to peaks", points, bytes, whole, [=] { return bench->found_lines(full, 1); }}};
}

Workload search_workload(const Backend& backend) {
  const SearchSpace space = preset_chemistry({}, Preset::kPetroleum, Polarity::kPositive).space;
  const auto index = std::make_shared<FormulaIndex>(classes_within(space).ion_classes(), kHighestMz);
  const std::shared_ptr<FormulaSearcher> searcher = backend.make_searcher(index->entries(1), kCH2Da);
  const auto mixture = std::make_shared<Mixture>(make_mixture(Polarity::kPositive, {300, 900}, 1));
  std::vector<MassQuery> queries;
  for (const SimulatedIon& ion : mixture->ions) {
    const double atoms_da =
        mass_da(mixture->ion_types[ion.formula.ion_index()].atoms_of(ion.formula.neutral));
    queries.push_back({atoms_da, 2e-7 * atoms_da});
  }
  const auto table = std::make_shared<CandidateTable>();
  const auto is_right = [=] {
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const auto is_it = [&](const Candidate& candidate) {
        const IonId found = index->ion(1, candidate);
        const Formula& formula = mixture->ions[i].formula;
        return index->ion_class(found).atoms(found.carbon, found.dbe) ==
               mixture->ion_types[formula.ion_index()].atoms_of(formula.neutral);
      };
      if (std::none_of(table->of(i).begin(), table->of(i).end(), is_it)) return false;
    }
    return true;
  };
  return {"formula search", 0, static_cast<double>(queries.size() * sizeof(MassQuery)),
          [=] { *table = searcher->search(queries); }, is_right};
}

}  // namespace icrx
