#include <gmock/gmock.h>

#include "host/base/numerics/random.hpp"
#include "host/science/calibration/mass_alignment.hpp"
#include "host/science/chemistry/indices.hpp"
#include "host/science/study/blanks.hpp"
#include "host/science/study/groups.hpp"
#include "host/science/study/merged_list.hpp"

namespace icrx {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Optional;

// The same 2,000 ions for every seed, measured with an error of 0.2 ppm.
std::vector<Peak> measured_ions(std::uint64_t seed, double ppm_at_200 = 0, double ppm_at_700 = 0) {
  Random random{seed};
  std::vector<Peak> peaks;
  for (int i = 0; i < 2000; ++i) {
    const double mz =
        shifted_by_ppm(200 + i / 4.0, std::lerp(ppm_at_200, ppm_at_700, i / 2000.0) + 0.2 * random.normal());
    peaks.push_back({.mz = mz,
                     .measured_mz = mz,
                     .intensity = 100.0 + i % 50,
                     .sn = static_cast<float>(10 + i % 50 / 10.0),
                     .resolving_power = 4e5,
                     .sigma_ppm = 0.2F});
  }
  return peaks;
}

TEST(MassAlignment, FollowsAnOffsetThatChangesWithMass) {
  const std::vector<Peak> peaks = measured_ions(1, 3, 6);
  const MassOffset offset = measure_offset(peaks, measured_ions(2)).value();
  EXPECT_NEAR(offset.ppm_at(250), 3.3, 0.15);
  EXPECT_NEAR(offset.ppm_at(650), 5.7, 0.15);
  const std::vector<std::int32_t> matches = match_peaks(peaks, measured_ions(2), offset);
  int right = 0;
  for (std::size_t i = 0; i < matches.size(); ++i)
    right += matches[i] == static_cast<std::int32_t>(i) ? 1 : 0;
  EXPECT_GE(right, 1995);
}

TEST(MassAlignment, FindsNoneBetweenUnrelatedLists) {
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    Random random{seed};
    std::vector<Peak> others = measured_ions(1);
    for (Peak& peak : others) peak.mz = shifted_by_ppm(peak.mz, 30 * random.normal());
    EXPECT_FALSE(measure_offset(others, measured_ions(2))) << seed;
  }
}

TEST(MergedList, AveragesEachIonAndKeepsWhatOnlyOneSampleHas) {
  MergedList merged;
  merged.add(measured_ions(1), true);
  for (std::uint64_t seed = 2; seed < 10; ++seed) merged.add(measured_ions(seed, 1, 1), true);
  merged.add(
      std::vector{Peak{.mz = 300.1, .intensity = 50, .sn = 5, .resolving_power = 4e5, .sigma_ppm = 0.2F}},
      true);
  std::vector<Peak> peaks = merged.peaks();
  EXPECT_EQ(peaks[nearest_peak(peaks, 300.1)].samples, 1);
  std::erase_if(peaks, [](const Peak& peak) { return peak.samples < 8; });
  ASSERT_EQ(peaks.size(), 2000U);
  EXPECT_LT(root_mean_square(values_of(
                peaks, [](const Peak& peak) { return ppm_above(peak.mz, std::round(4 * peak.mz) / 4); })),
            0.08);
}

TEST(Blanks, ExplainAPeakUnlessItIsManyTimesTallerWhateverTheirScale) {
  for (const double scale : {1.0, 1e-4}) {
    std::vector<Peak> peaks = measured_ions(1);
    Blank blank{"blank", {}, measured_ions(2, 4, 4)};
    blank.peaks.resize(100);
    for (Peak& peak : blank.peaks) peak.intensity *= scale;
    peaks[10].intensity *= 2.5;
    peaks[11].intensity *= 3.5;
    flag_blank_peaks(peaks, std::vector{blank}, 3);
    EXPECT_EQ(std::count_if(peaks.begin(), peaks.end(), std::mem_fn(&Peak::is_in_blank)), 99);
    EXPECT_FALSE(peaks[11].is_in_blank());
  }
}

TEST(Indices, AreThoseOfTheirDefinitions) {
  const Composition gallic_acid = parse_composition("C7H6O5");
  EXPECT_DOUBLE_EQ(modified_aromaticity_index(gallic_acid), 2.5 / 4.5);
  EXPECT_EQ(aromaticity_index(gallic_acid), 0);
  for (const auto& [formula, state] : {std::pair{"CH4", -4.0},
                                       {"CO2", 4.0},
                                       {"C6H12O6", 0.0},
                                       {"C2H5NO2", 1.0},
                                       {"CCl4", 4.0},
                                       {"C3H9O6P", -2.0 / 3},
                                       {"C3H7NO2S", 2.0 / 3}})
    EXPECT_DOUBLE_EQ(nominal_oxidation_state(parse_composition(formula)), state) << formula;
  for (const auto& [formula, name] : {std::pair{"C16H32O2", "lipid"},
                                      {"C6H12O6", "carbohydrate"},
                                      {"C7H6O5", "tannin"},
                                      {"C10H12O4", "lignin"},
                                      {"C24H12", "condensed-aromatic"},
                                      {"C10H12", "unsaturated-hydrocarbon"},
                                      {"C10H20N2O4", "protein"},
                                      {"C10H19NO6", "amino-sugar"},
                                      {"C2H2O4", "other"}})
    EXPECT_EQ(kCompoundClasses[compound_class(parse_composition(formula))], name) << formula;
}

TEST(Normalisation, QuotientsAreNotMisledByOneTallPeak) {
  const std::vector<std::vector<double>> measured{
      {1, 2, 1}, {2, 4, 2}, {3, 6, 3}, {4, 88, 4}, {NAN, NAN, 10}};
  const auto normalised = [&](Normalisation method) {
    const Normaliser normaliser{std::vector<Intensities>{measured.begin(), measured.end()}, method};
    std::vector<std::vector<std::optional<double>>> matrix;
    matrix.reserve(measured.size());
    for (const auto& row : measured)
      matrix.push_back({normaliser(row, 0), normaliser(row, 1), normaliser(row, 2)});
    return matrix;
  };
  EXPECT_THAT(normalised(Normalisation::kSum)[0], ElementsAre(10, 2, 5));
  EXPECT_THAT(normalised(Normalisation::kQuotient)[0], testing::Each(Optional(DoubleNear(5, 1e-12))));
  EXPECT_EQ(normalised(Normalisation::kMax)[3][1], 100);
  EXPECT_EQ(normalised(Normalisation::kMedian)[2][2], 1);
  EXPECT_EQ(normalised(Normalisation::kMean)[0][0], 0.4);
  EXPECT_THAT(normalised(Normalisation::kBinary)[4], ElementsAre(std::nullopt, std::nullopt, 1));
  EXPECT_EQ(normalised(Normalisation::kMedian)[0][0], 1 / 2.5);
  EXPECT_THAT(normalised(Normalisation::kNone)[3], ElementsAre(4, 88, 4));
}

TEST(Groups, TechnicalReplicatesAreFilteredAndCountAsOneSample) {
  const IonKey common{"O2", 1, "C16H32O2", "[M-H]-", ""};
  const IonKey stray{"O2", 1, "C18H36O2", "[M-H]-", ""};
  Study study;
  for (int s = 0; s < 12; ++s)
    study.samples.push_back({std::to_string(s), s < 6 ? "a" : "b", std::to_string(s / 3)});
  for (std::size_t s = 0; s < 12; ++s) study.add(s, {common, 1.0 + static_cast<double>(s)});
  for (const std::size_t s : {0U, 3U, 4U}) study.add(s, {stray, 1});
  Study independent = study;
  for (StudySample& own : independent.samples) own.material.clear();
  EXPECT_EQ(filter_by_replicates(independent, 0.67, false), 0U);
  EXPECT_EQ(filter_by_replicates(independent, 0.67, true), 3U);
  EXPECT_EQ(filter_by_replicates(study, 0.67, false), 1U);
  const Comparison comparison = compare_samples(study, Normalisation::kNone);
  std::vector<GroupTest> tests = test_groups(comparison, study.samples);
  std::erase_if(tests, [](const GroupTest& test) { return test.ion == nullptr; });
  ASSERT_EQ(tests.size(), 2U);
  EXPECT_THAT(tests[0].found, ElementsAre(2, 2));
  EXPECT_THAT(tests[0].means, ElementsAre(3.5, 9.5));
  EXPECT_THAT(tests[1].found, ElementsAre(1, 0));
  EXPECT_FALSE(tests[1].test);
}

TEST(Groups, FormulasAreDroppedByTheirSpreadInQualityControls) {
  Study study{{{"a", "", "", true}, {"b", "", "", true}, {"c", "", "", true}, {"sample"}}};
  for (const auto& [formula, values] : std::map<std::string, std::vector<double>>{
           {"steady", {8, 10, 12, 500}}, {"unsteady", {7, 10, 13, 10}}, {"rare", {10}}}) {
    for (std::size_t s = 0; s < values.size(); ++s) study.add(s, {{.formula = formula}, values[s]});
  }
  EXPECT_EQ(filter_by_quality_controls(study, 21, Normalisation::kNone), 2U);
  EXPECT_EQ(study.ions.begin()->first.formula, "steady");
}

}  // namespace
}  // namespace icrx
