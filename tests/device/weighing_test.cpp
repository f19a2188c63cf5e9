// The weighing kernels share all of their arithmetic with the CPU, so they must give the same bits.

#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/numerics/random.hpp"
#include "host/science/assignment/assign.hpp"
#include "host/science/chemistry/isotope_pattern.hpp"
#include "tests/device/fixture.hpp"

namespace icrx {
namespace {

class Weighing : public PretendDevice {
 protected:
  void allow(const char* elements) {
    space = {.elements = parse_element_limits(elements), .ions = parse_ions("[M+H]+,[M+2H]2+")};
    space.max_isotopes.fill(20);
  }

  // With the isotopologues whose S/N is 4 or more.
  void add_ion(const Composition& molecule, double sn) {
    IsotopePatterns patterns;
    patterns.add(molecule, {}, false);
    std::vector<Isotopologue> all;
    patterns.table().enumerate(0, molecule[kCarbon], molecule[kHydrogen], 4 / sn, all);
    for (const Isotopologue& one : all) {
      const double height = sn * one.ratio * (1 + 0.05 * random.normal());
      peaks.push_back(
          {.mz = shifted_by_ppm(make_formula(molecule, space.ions, 0).theoretical_mz + one.shift_da,
                                0.1 * random.normal()),
           .intensity = height,
           .sn = static_cast<float>(height),
           .resolving_power = 3e6,
           .sigma_ppm = 0.1F});
    }
    sort_by_mz(peaks);
  }

  void add_series(const char* first, int members, int dbes) {
    for (int n = 0; n < members * dbes; ++n) {
      const Composition longer = add_atoms(parse_composition(first), parse_composition("CH2"), n % members);
      add_ion(add_atoms(longer, parse_composition("H2"), -(n / members)), random.uniform(10, 200));
    }
  }

  // The formula, confidence and runner-up's confidence of each peak.
  std::vector<double> outcome_on(const Backend& backend) {
    Warnings warnings;
    const AssignedSpectrum result = assign_formulas(peaks, space, request, backend, warnings);
    std::vector<double> outcome{result.false_assignments.value().share()};
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      const Assignment own = result.assignments[i].value_or(Assignment{});
      outcome.insert(outcome.end(), {own.formula.theoretical_mz, own.confidence,
                                     result.alternatives[i].runner_up_confidence});
    }
    return outcome;
  }

  static std::vector<ptx::LaunchTrace> launches_of(const char* kernel) {
    std::vector<ptx::LaunchTrace> launches = pretend::usage().kernels;
    std::erase_if(launches,
                  [&](const auto& launch) { return launch.kernel.find(kernel) == std::string::npos; });
    return launches;
  }

  Random random{41};
  SearchSpace space;
  AssignmentRequest request;
  std::vector<Peak> peaks;
};

TEST_F(Weighing, GivesTheCpusBitsOnAMixtureOfSeveralStripes) {
  allow("C1-100 H1-200 N0-2 O0-4 S0-2");
  for (const char* first : {"C20H35N", "C20H36S", "C20H34OS", "C20H35NS", "C21H38O2"})
    add_series(first, 24, 12);
  ASSERT_GT(peaks.size(), 3U * Stripes::kStepScoredPeaks);
  EXPECT_EQ(outcome_on(*unchecked_team(nullptr)), outcome_on(*make_cpu_backend()));
  // For the scored peaks, and for the decoys.
  EXPECT_EQ(launches_of("FindCandidates").size(), 2U);
  EXPECT_LE(pretend::usage().launches[0], 60);
}

TEST_F(Weighing, GoesAgainWithMoreRoomForAnIonWithManyIsotopologues) {
  allow("C1-60 H1-100 N0-1 S0-1 Br0-3 Se0-1");
  add_series("C20H35N", 8, 2);
  add_ion(parse_composition("C24H21Br3SSe"), 2e3);
  EXPECT_EQ(outcome_on(*unchecked_team(nullptr)), outcome_on(*make_cpu_backend()));
  const std::vector<ptx::LaunchTrace> finds = launches_of("FindCandidates");
  ASSERT_GE(finds.size(), 3U);
  // Only some of the scored peaks go again.
  EXPECT_NE(finds[1].active_lanes, finds[0].active_lanes);
}

TEST_F(Weighing, GoesAgainWithMoreStorageWhereCandidatesAreMany) {
  allow("C1-100 H1-200 N0-4 O0-16 S0-3");
  add_series("C60H101NO2", 16, 8);
  request.model.accuracy.scatter_ppm = 3;
  EXPECT_EQ(outcome_on(*unchecked_team(nullptr)), outcome_on(*make_cpu_backend()));
  EXPECT_GE(
      std::ranges::count_if(launches_of("FindCandidates"),
                            [&](const auto& launch) { return launch.blocks == (peaks.size() + 127) / 128; }),
      2);
}

TEST_F(Weighing, LosesNothingByAFailureAtAnyCall) {
  allow("C1-40 H1-80 N0-1");
  add_series("C20H35N", 2, 1);
  const std::vector<double> expected = outcome_on(*make_cpu_backend());
  long calls = 0;
  {
    const auto team = unchecked_team(nullptr, {0});
    ASSERT_EQ(outcome_on(*team), expected);
    calls = pretend::usage().calls;
  }
  for (long failing = 0; failing < calls; ++failing) {
    pretend::reset({.failing_call = failing});
    if (OpenDevices open = open_devices({0}, pretend::module); open.problems.empty()) {
      const auto team = make_device_team(std::move(open.devices), make_cpu_backend());
      ASSERT_EQ(outcome_on(*team), expected) << failing;
      ASSERT_EQ(team->name(), "cuda+cpu") << failing;
    }
    expect_clean();
  }
}

}  // namespace
}  // namespace icrx
