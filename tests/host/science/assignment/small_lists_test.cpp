// Short lists whose answers are known by heart.

#include <fmt/format.h>

#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::list_text;
using test::Words;
using testing::ElementsAre;
using testing::HasSubstr;

class SmallList : public test::ProgramTest {
 protected:
  Words assign(const std::string& text, const Words& options = {}) const {
    const test::Outcome outcome = run_list(text, options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return ions_found();
  }
  void expect_all_found(const std::vector<IonInList>& ions, const Words& options = {}) const {
    EXPECT_EQ(test::share_right(ions, assign(list_text(ions), options)), 1)
        << testing::PrintToString(ions_found());
  }
};

TEST_F(SmallList, OnePeakIsAssignedWithAWarningAboutCalibration) {
  EXPECT_THAT(run_list("169.014247,1000\n", {"--polarity", "negative"}).err, HasSubstr("too few peaks"));
  EXPECT_THAT(ions_found(), ElementsAre("C7H6O5 [M-H]-"));
  EXPECT_THAT(assign("m/z\n169.014247\n", {"--preset", "organic-matter"}), ElementsAre("C7H6O5 [M-H]-"));
}

TEST_F(SmallList, SmallAndHalogenatedIonsAreFound) {
  EXPECT_THAT(assign("94.980839,1000\n", {"--polarity", "negative"}), ElementsAre("CH4O3S [M-H]-"));
  EXPECT_THAT(assign("402.932024,1000\n", {"--polarity", "negative", "--elements", "C1-30 H1-60 O0-10 I0-1"}),
              ElementsAre("C13H9IO7 [M-H]-"));
  EXPECT_THAT(assign("126.935908,100\n128.932958,64\n",
                     {"--polarity", "negative", "--elements", "C1-30 H1-60 N0-1 O0-5 S0-1 Cl0-2"}),
              ElementsAre("C2H2Cl2O2 [M-H]-", "C2H2Cl2O2 [M-H]- 37Cl1"));
}

TEST_F(SmallList, EveryElementCanBeNamed) {
  for (std::size_t e = kFirstHeteroatom; e < kElements.size(); ++e) {
    const Composition neutral =
        parse_composition(fmt::format("C12H{}{}", 16 + kElements[e].valence, kElements[e].symbol));
    expect_all_found(
        {{hill_formula(neutral) + " [M+H]+", 1000}},
        {"--elements", fmt::format("C1-20 H1-40 {}0-1", kElements[e].symbol), "--ions", "[M+H]+"});
  }
}

TEST_F(SmallList, RadicalsAdductsAndChargesAreObeyed) {
  EXPECT_THAT(assign("202.077702,1000\n"), ElementsAre("C16H10 M+."));
  EXPECT_THAT(assign("202.077702,1000\n", {"--ions", "[M+H]+"}), ElementsAre(""));
  expect_all_found({{"C12H24O2 [M+Na]+", 900}, {"C12H24O2 [M+K]+", 1000}, {"C12H24O2 [M+K]+ 41K1", 72}},
                   {"--ions", "[M+Na]+,[M+K]+"});
  const std::vector<IonInList> doubly{{"C21H20O11 [M-2H]2-", 1000}, {"C21H20O11 [M-2H]2- 13C1", 227}};
  expect_all_found(doubly, {"--preset", "organic-matter", "--max-charge", "2"});
  EXPECT_THAT(assign(list_text(doubly), {"--preset", "organic-matter", "--ions", "[M-H]-"}),
              ElementsAre("", ""));
  expect_all_found({{"C7H6O5 [2M+H]+", 1000}}, {"--ions", "[2M+H]+", "--preset", "organic-matter"});
}

TEST_F(SmallList, PorphyrinsAreFoundWithTheirIsotopes) {
  expect_all_found({{"C32H36N4Ni M+.", 1000},
                    {"C32H36N4Ni M+. 13C1", 346},
                    {"C32H36N4Ni M+. 60Ni1", 385},
                    {"C32H36N4OV M+.", 1000},
                    {"C32H36N4OV M+. 13C1", 346}},
                   {"--elements", "C1-100 H1-200 N0-4 O0-2 S0-1 V0-1 Ni0-1"});
}

TEST_F(SmallList, IsotopePeaksOverruleThePrior) {
  expect_all_found({{"C8HF15O2 [M-H]-", 1000}, {"C8HF15O2 [M-H]- 13C1", 87}},
                   {"--preset", "organic-matter", "--elements", "C1-60 H1-120 O0-25 S0-1 F0-25"});
  expect_all_found({{"C12H7Cl3O2 [M-H]-", 1000},
                    {"C12H7Cl3O2 [M-H]- 13C1", 130},
                    {"C12H7Cl3O2 [M-H]- 37Cl1", 960},
                    {"C12H7Cl3O2 [M-H]- 13C1 37Cl1", 125},
                    {"C12H7Cl3O2 [M-H]- 37Cl2", 307}});
  expect_all_found(
      {{"C15H21FeO6 [M+H]+ 54Fe1", 64}, {"C15H21FeO6 [M+H]+", 1000}, {"C15H21FeO6 [M+H]+ 13C1", 162}},
      {"--elements", "C1-50 H1-100 N0-2 O0-12 Fe0-1", "--ions", "[M+H]+"});
}

TEST_F(SmallList, TwoAdductAssignmentsOfOneIonAreShownAsSuch) {
  EXPECT_THAT(assign(list_text({{"C16H10 [M+NH4]+", 1000}}), {"--ions", "[M+NH4]+,[M+H]+"}),
              ElementsAre("C16H13N [M+H]+"));
  EXPECT_EQ(peaks().text(0, "same_ion"), "C16H10 [M+NH4]+");
  EXPECT_THAT(peaks().text(0, "runner_up"), testing::Not(HasSubstr("C16H10 ")));
  // Beside a much taller ion of the smaller molecule, it is read as that molecule's adduct.
  expect_all_found({{"C16H10 [M+H]+", 90000}, {"C16H10 [M+NH4]+", 1000}}, {"--ions", "[M+NH4]+,[M+H]+"});
  EXPECT_EQ(peaks().text(1, "same_ion"), "C16H13N [M+H]+");
}

TEST_F(SmallList, ALabelledStandardCanBeNamed) {
  const std::vector<IonInList> ions{{"C16H32O2 [M-H]-", 1000}, {"C16H32O2 [M-H]- 13C16", 900}};
  expect_all_found(ions, {"--polarity", "negative", "--labels", "13C16,2H31"});
  EXPECT_EQ(peaks().number(1, "summed_intensity"), 900);
  expect_all_found(ions, {"--polarity", "negative", "--isotopes", "13C16"});
}

TEST_F(SmallList, LimitsOnRatiosLeaveAPeakUnassigned) {
  const std::string text = list_text({{"C7H6O5 [M-H]-", 1000}, {"C16H32O2 [M-H]-", 1000}});
  const auto with = [&](const char* option, const char* value) {
    return assign(text, {"--preset", "organic-matter", option, value});
  };
  EXPECT_THAT(with("--min-h-c", "1"), ElementsAre("", "C16H32O2 [M-H]-"));
  EXPECT_THAT(with("--max-o-c", "0.5"), ElementsAre("", "C16H32O2 [M-H]-"));
  EXPECT_THAT(with("--min-dbe-o", "0"), ElementsAre("C7H6O5 [M-H]-", ""));
  EXPECT_EQ(run_list(text, {"--min-o-c", "1", "--max-o-c", "0.5"}).status, 2);
}

TEST_F(SmallList, TheLimitOnIsotopesHolds) {
  const std::string text =
      list_text({{"C20H25N [M+H]+", 10000}, {"C20H25N [M+H]+ 13C1", 2163}, {"C20H25N [M+H]+ 13C2", 222}});
  EXPECT_THAT(assign(text, {"--isotopes", "13C1", "--elements", "C1-50 H1-100 N0-1"}),
              ElementsAre("C20H25N [M+H]+", "C20H25N [M+H]+ 13C1", ""));
  EXPECT_EQ(assign(text).back(), "C20H25N [M+H]+ 13C2");
  EXPECT_EQ(peaks().number(0, "summed_intensity"), 12385);
}

TEST_F(SmallList, NeedsNoIsotopologuesAndKeepsEveryRow) {
  std::vector<IonInList> ions{{"C9H8O4 [M-H]-", 500},
                              {"C10H10O5 [M-H]-", 9000},
                              {"C12H14O6 [M-H]-", 800},
                              {"C15H16O8 [M-H]-", 3000},
                              {"C18H20O10 [M-H]-", 700}};
  expect_all_found(ions, {"--preset", "organic-matter"});
  ions.insert(ions.end(), {{"C20H22O10 [M-H]-", 4000},
                           {"C20H22O10 [M-H]- 13C1", 865},
                           {"C22H26O11 [M-H]-", 40000},
                           {"C22H26O11 [M-H]- 13C1", 9518},
                           {"C22H26O11 [M-H]- 13C2", 1081}});
  expect_all_found(ions, {"--preset", "organic-matter"});
}

TEST_F(SmallList, HasTheDescriptorColumns) {
  assign(list_text({{"C20H25NO2 [M+H]+", 1000}}), {"--kmd-units", "O,CH2,Cl-H"});
  const test::Table table = peaks();
  EXPECT_THAT((std::vector{table.number(0, "carbon_number"), table.number(0, "h_c"), table.number(0, "o_c"),
                           table.number(0, "n_c"), table.number(0, "dbe")}),
              ElementsAre(20, 1.25, 0.1, 0.05, 9));
  EXPECT_NEAR(table.number(0, "aromaticity_index"), 6.0 / 17, 1e-4);
  EXPECT_NEAR(table.number(0, "kmd_o"), 312 - 312.195806 * 16 / 15.994915, 1e-5);
  EXPECT_NEAR(table.number(0, "kmd_ch2"), 312 - 312.195806 * 14 / 14.01565, 1e-5);
  EXPECT_NEAR(table.number(0, "kmd_cl-h"), 313 - 312.195806 * 34 / 33.961028, 1e-5);
  EXPECT_EQ(table.text(0, "class"), "N1O2");
}

// Nagy, Kuki, Nagy, Zsuga and Kéki, 2019.
TEST_F(SmallList, MaraGivesThePublishedValues) {
  EXPECT_THAT(assign("404.33116,1000\n", {"--method", "mara", "--ions", "[M+H]+", "--ppm", "1"}),
              ElementsAre("C29H41N [M+H]+"));
  EXPECT_NEAR(peaks().number(0, "mass_remainder"), 11.89296, 5e-6);
  EXPECT_EQ(peaks().text(0, "dbe"), "10");

  const Words tof{"--method", "mara", "--preset", "tof", "--ppm", "3"};
  EXPECT_THAT(assign("m/z,I,Res.,S/N\n430.2552,125,40000,30\n431.2613,698,40000,160\n", tof),
              ElementsAre("C29H35NS [M+H]+", "C26H38O3S [M+H]+"));
  EXPECT_NEAR(peaks().number(1, "corrected_intensity"), 698 - 41, 0.5);
  EXPECT_THAT(assign("m/z,I,Res.,S/N\n430.2552,125,40000,30\n431.2600,42,40000,10\n", tof),
              ElementsAre("C29H35NS [M+H]+", "C29H35NS [M+H]+ 13C1"));
}

TEST_F(SmallList, StormDiscardsAnIsotopologueWithoutItsParent) {
  const Words storm{"--method", "storm", "--elements", "C1-50 H1-100 N0-1", "--no-recalibrate"};
  const std::vector<IonInList> heavy{{"C20H25N M+. 13C1", 220}, {"C21H27N M+. 13C1", 200}};
  EXPECT_THAT(assign(list_text(heavy), storm), ElementsAre("", ""));
  expect_all_found({{"C20H25N M+.", 1000}, heavy[0], {"C21H27N M+.", 900}, heavy[1]}, storm);
}

}  // namespace
}  // namespace icrx
