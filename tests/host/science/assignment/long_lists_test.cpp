#include <fmt/format.h>

#include <set>

#include "host/base/numerics/random.hpp"
#include "host/base/numerics/statistics.hpp"
#include "kernels/evidence/stripes.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::list_text;
using test::listed_mixture;
using test::share_right;
using test::Words;

using LongList = test::ProgramTest;

TEST_F(LongList, EveryMethodWorksAndEvidenceBest) {
  const std::vector<IonInList> ions = listed_mixture(Polarity::kPositive, {300, 400});
  for (const auto& [method, least] : {std::pair{"evidence", 0.99}, {"mara", 0.85}, {"storm", 0.85}}) {
    run_list(list_text(ions), {"--method", method});
    EXPECT_GT(share_right(ions, ions_found()), least) << method;
  }
}

TEST_F(LongList, TheEstimateFollowsTheShareThatIsWrong) {
  std::vector<IonInList> ions = listed_mixture(Polarity::kPositive, {600, 640}, 0.25);
  Random random{5};
  for (int n = 0; n < 6000; ++n) ions.push_back({"", random.uniform(2000, 4000), random.uniform(600, 640)});
  sort_by_key(ions, [](const IonInList& ion) { return ion.mz; });
  run_list(list_text(ions));
  std::set<std::string> present;
  for (const SimulatedIon& ion : make_mixture(Polarity::kPositive, {600, 640}, 1).ions)
    present.insert(describe(ion.formula, parse_ions("M+.,[M+H]+")));
  double wrong = 0;
  double doubt = 0;
  const test::Table table = peaks();
  const Words found = ions_found();
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i].empty()) continue;
    wrong += present.contains(found[i]) ? 0 : 1;
    doubt += 1 - table.number(i, "confidence");
  }
  const double estimated =
      summary()["estimated_wrong_share"].get<double>() * summary()["figures"]["assigned"].get<double>();
  EXPECT_GT(wrong, 10);
  EXPECT_THAT(estimated / wrong, testing::AllOf(testing::Gt(0.5), testing::Lt(2.5)));
  EXPECT_THAT(doubt / wrong, testing::AllOf(testing::Gt(0.5), testing::Lt(3)));
  EXPECT_GT(quantile(table.numbers("candidates"), 0.9), 1);
  EXPECT_THAT(table.texts("runner_up"), testing::Contains(testing::StartsWith("C")));
}

TEST_F(LongList, OneThatFitsNoChemistryIsLeftUnassigned) {
  std::vector<IonInList> ions = listed_mixture(Polarity::kPositive, {400, 460});
  Random random{6};
  for (IonInList& ion : ions) ion.mz *= 1 + random.uniform(-40e-6, 40e-6);
  EXPECT_THAT(run_list(list_text(ions)).err, testing::HasSubstr("fit no chemistry"));
  EXPECT_EQ(summary()["figures"]["assigned"], 0);
  EXPECT_EQ(peaks().size(), ions.size());
}

TEST_F(LongList, AVeryLongOneIsJudgedByItsTallestPeaks) {
  Random random{7};
  std::vector<IonInList> noise;
  for (double mz = 150; noise.size() < 61'000; mz += random.uniform(0.002, 0.008))
    noise.push_back({"", random.uniform(1e-3, 2e-3), mz});
  const Words options{"--polarity", "negative", "--elements", "C1-40 H1-80 O0-16", "--no-report"};
  EXPECT_THAT(run_list(list_text(noise), options).err, testing::HasSubstr("fit no chemistry"));
  EXPECT_EQ(summary()["figures"]["assigned"], 0);
  EXPECT_EQ(peaks().size(), noise.size());

  const std::vector<IonInList> ions = test::listed_organic_matter("[M-H]-");
  run_list(list_text(test::merged(ions, noise)), options);
  EXPECT_GT(summary()["figures"]["assigned"].get<double>(), 0.9 * static_cast<double>(ions.size()));
}

TEST_F(LongList, FormulasStayWhenMoreElementsAreAllowed) {
  std::vector<IonInList> ions = listed_mixture(Polarity::kNegative, {250, 600}, 0.1);
  std::erase_if(ions, [](const IonInList& ion) { return ion.name.find_first_of("NS") != std::string::npos; });
  run_list(list_text(ions), {"--polarity", "negative", "--elements", "C1-100 H1-200 O0-20"});
  const Words narrow = ions_found();
  EXPECT_GT(share_right(ions, narrow), 0.995);
  run_list(list_text(ions), {"--polarity", "negative", "--elements", "C1-100 H1-200 O0-20 N0-3 S0-2"});
  EXPECT_GT(share_right(ions, ions_found()), 0.995);
}

TEST_F(LongList, AnIsotopePairIsLabelledWhereverTheWorkIsSplit) {
  for (const std::size_t before :
       {std::size_t{0}, std::size_t{7}, std::size_t{511}, std::size_t{Stripes::kStepScoredPeaks - 1},
        std::size_t{Stripes::kStepScoredPeaks}}) {
    std::vector<IonInList> ions = listed_mixture(Polarity::kPositive, {250, 450});
    ions.resize(before);
    ions.insert(ions.end(), {{"C34H41N M+.", 1e5}, {"C34H41N M+. 13C1", 36770}});
    run_list(list_text(ions), {"--elements", "C1-60 H1-120 N0-2 O0-2 S0-2"});
    const Words found = ions_found();
    EXPECT_THAT(Words(found.end() - 2, found.end()), testing::ElementsAre("C34H41N M+.", "C34H41N M+. 13C1"))
        << before;
  }
}

TEST_F(LongList, OneListPerSegmentIsStitched) {
  const std::vector<IonInList> ions = listed_mixture(Polarity::kPositive, {300, 370});
  for (const int n : {0, 1, 2}) {
    std::vector<IonInList> own = ions;
    std::erase_if(own, [&](const IonInList& ion) { return ion.mz < 300 + 20 * n || ion.mz > 330 + 20 * n; });
    for (IonInList& ion : own) ion = {ion.name, ion.intensity * (n == 1 ? 1.5 : 1), ion.mz * (1 + 2e-6 * n)};
    test::write_text(data() / fmt::format("{}.csv", 9 - n), list_text(own));
  }
  run_well();
  ASSERT_EQ(peaks().size(), ions.size());
  EXPECT_GT(share_right(ions, ions_found()), 0.99);
  EXPECT_NEAR(summary()["segments"][1]["gain"].get<double>() / summary()["segments"][0]["gain"].get<double>(),
              1.5, 0.1);
}

TEST_F(LongList, SideLobesThatAnotherProgramListedAreFlagged) {
  // The resolving power falls as the m/z in an FT-ICR spectrum, and as its root in an Orbitrap's.
  for (const double exponent : {1.0, 0.5}) {
    std::string text = "m/z,I,S/N,Res.\n";
    int lobes = 0;
    for (const IonInList& ion : listed_mixture(Polarity::kNegative, {250, 600})) {
      const double resolving_power = 7.5e5 * std::pow(400 / ion.mz, exponent);
      text += fmt::format("{:.7f},{},{},{}\n", ion.mz, ion.intensity, ion.intensity / 500, resolving_power);
      if (ion.intensity < 1e5) continue;
      text += fmt::format("{:.7f},{},{},{}\n", ion.mz * (1 - 3.3 / resolving_power), ion.intensity / 25,
                          ion.intensity / 12500, resolving_power);
      ++lobes;
    }
    run_list(text, {"--polarity", "negative", "--no-assign", "--no-recalibrate"});
    const Words flags = peaks().texts("flags");
    EXPECT_NEAR(static_cast<double>(std::count(flags.begin(), flags.end(), "side-lobe")), lobes, 0.1 * lobes)
        << exponent;
  }
}

struct RealList {
  const char* input;
  const char* reference;
  Words options;
  double agreement;
};

TEST_F(LongList, RealListsAgreeWithOtherPrograms) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Words negative{"--polarity", "negative", "--elements", "C1-200 H1-1000 N0-2 O0-6 S0-1"};
  const Words organic{"--preset", "organic-matter"};
  // The references name some ions by their own formula, so ions are compared by their exact m/z.
  for (const RealList& list : std::vector<RealList>{
           {"petroleum/esi-neg-1.input.csv", "petroleum/esi-neg-1", negative,
            0.98},  // 1.6% have an intensity of 0
           {"petroleum/esi-neg-9.input.csv", "petroleum/esi-neg-9", negative, 0.99},
           {"petroleum/bunker-fuel.input.csv",
            "petroleum/bunker-fuel",
            {"--elements", "C1-200 H1-1000 N0-4 O0-5 S0-2 V0-1 Ni0-1"},
            0.97},
           {"raw-lists/river-chloride.xml", "raw-lists/river-chloride", {}, 0.97},
           {"raw-lists/river-surfactants.xml", "raw-lists/river-surfactants", {}, 1},
           {"raw-lists/whisky-apci.txt", "raw-lists/whisky-apci", {}, 0.98},
           {"raw-lists/water-positive.txt", "raw-lists/water-positive", {}, 0.97},
           {"raw-lists/tholin.csv", "raw-lists/tholin", {}, 0.95},
           {"transients/histonepeptide_ms2_000002.d",
            "transients/histone",
            {"--calibrants", test::reference_data() / "transients/histone.ref", "--preset", "peptides",
             "--mz-max", "700"},
            0.6},
           {"organic-matter/SRFA.pks", "organic-matter/SRFA", organic, 0.98},
           {"organic-matter/Auto_SRFA_QC.csv", "organic-matter/Auto_SRFA_QC", organic, 0.98},
           {"organic-matter/ESI_NEG_SRFA_UnCal_Unassign.csv", "organic-matter/ESI_NEG_SRFA_UnCal_Unassign",
            organic, 0.95},
           {"organic-matter/ESI_NEG_SRFA_UnCal_Unassign.csv",
            "organic-matter/ESI_NEG_SRFA_UnCal_Unassign",
            {"--preset", "organic-matter", "--calibrants",
             test::reference_data() / "organic-matter/SRFA.ref"},
            0.9}}) {
    run_well(list.options, test::reference_data() / list.input);
    std::set<double> ours;
    for (const std::string& mz : peaks().texts("theoretical_mz")) ours.insert(mz.empty() ? 0 : std::stod(mz));
    const test::Table reference{test::reference_data() / (std::string{list.reference} + ".reference.csv")};
    double same = 0;
    for (std::size_t row = 0; row < reference.size(); ++row) {
      const double mz = test::exact_mz(reference.ion_key(row));
      same += ours.lower_bound(mz - 1e-7) != ours.lower_bound(mz + 1e-7) ? 1 : 0;
    }
    EXPECT_GE(same / static_cast<double>(reference.size()), list.agreement) << list.input;
  }
}

}  // namespace
}  // namespace icrx
