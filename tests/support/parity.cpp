#include "tests/support/parity.hpp"

#include <iostream>
#include <set>

#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/drivers/pipeline/run.hpp"

namespace icrx::test {

RunResult analyse(const Backend& backend, const fs::path& input, bool per_scan) {
  Progress silent;
  StageClock clock{silent};
  return analyse_sample({.inputs = {input}, .read = {.per_scan = per_scan}}, backend, clock);
}

void expect_parity_with_cpu(const Backend& backend, const fs::path& input, bool per_scan) {
  const RunResult cpu = analyse(*make_cpu_backend(), input, per_scan);
  const RunResult other = analyse(backend, input, per_scan);
  EXPECT_EQ(other.backend, "cuda");
  ASSERT_GT(cpu.figures.assigned, 300U);

  std::multiset<double> formulas;
  for (const RunResult* result : {&cpu, &other}) {
    for (const auto& assignment : result->assigned.assignments) {
      if (assignment) formulas.insert(assignment->formula.theoretical_mz);
    }
  }
  const auto shared =
      std::count_if(formulas.begin(), formulas.end(), [&](double mz) { return formulas.count(mz) > 1; });
  const double shared_share = static_cast<double>(shared) / static_cast<double>(formulas.size());

  const std::vector<double> other_mz = values_of(other.peaks, [](const Peak& peak) { return peak.mz; });
  double worst_ppm = 0;
  for (const Peak& peak : cpu.peaks) {
    const auto above = std::lower_bound(other_mz.begin() + 1, other_mz.end() - 1, peak.mz);
    const double ppm = 1e6 * std::min(std::abs(above[0] - peak.mz), std::abs(above[-1] - peak.mz)) / peak.mz;
    if (peak.sn >= 10) worst_ppm = std::max(worst_ppm, ppm);
  }
  std::cout << "same formulas: " << shared_share << "; worst difference: " << worst_ppm << " ppm\n";
  EXPECT_GE(shared_share, 0.999);
  // The tests of single scans have lines four times as wide.
  EXPECT_LE(worst_ppm, per_scan ? 0.02 : 0.005);
}

}  // namespace icrx::test
