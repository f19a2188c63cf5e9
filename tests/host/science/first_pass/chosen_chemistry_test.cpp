#include <fmt/format.h>

#include "host/base/numerics/random.hpp"
#include "host/base/text.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::list_text;
using test::listed_mixture;
using test::listed_organic_matter;
using test::merged;
using test::share_right;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Unaided : public test::ProgramTest {
 protected:
  // Runs with no options, and expects nearly every ion, no warning, and settings that repeat the run.
  Json chemistry_of(const std::vector<IonInList>& ions) const {
    const test::Outcome outcome = run_list(list_text(ions));
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("icrx: sample: "), HasSubstr("icrx: elements: C1-"),
                                   HasSubstr("icrx: ions: "), Not(HasSubstr("warning"))));
    EXPECT_GT(share_right(ions, ions_found()), 0.98) << outcome.err;
    Json chemistry = summary()["chemistry"];
    const std::string choice = chemistry["choice"];
    for (const std::string_view line : split_words(choice, "\n")) {
      EXPECT_THAT(outcome.err, HasSubstr(std::string{line}));
      EXPECT_LT(line.size(), 110U);
    }
    EXPECT_EQ(test::run_icrx(
                  {"run", "--config", out() / "settings.toml", "-o", folder / "again", "--backend", "cpu"})
                  .status,
              0);
    EXPECT_TRUE(test::read_text(out() / "peaks.csv") == test::read_text(folder / "again/peaks.csv"));
    return chemistry;
  }
  // Rows with a formula that is not their ion's.
  [[nodiscard]] double share_wrong(const std::vector<IonInList>& ions) const {
    const test::Words found = ions_found();
    return 1 - share_right(ions, found) -
           static_cast<double>(std::count(found.begin(), found.end(), "")) /
               static_cast<double>(found.size());
  }
};

TEST_F(Unaided, FindsChlorideAdductsInNegativeOrganicMatter) {
  const Json chemistry =
      chemistry_of(merged(listed_organic_matter("[M-H]-"), listed_organic_matter("[M+Cl]-", 0.3)));
  EXPECT_EQ(chemistry["preset"], "organic-matter");
  EXPECT_EQ(chemistry["ions"], "[M-H]-,[M+Cl]-,[M-2H]2-");
  EXPECT_EQ(summary()["polarity"], "negative");
}

TEST_F(Unaided, FindsRadicalsAndDoubleCharges) {
  const auto ions = merged(merged(listed_organic_matter("[M-H]-"), listed_organic_matter("M-.", 0.3)),
                           listed_organic_matter("[M-2H]2-", 0.2));
  EXPECT_EQ(chemistry_of(ions)["ions"], "[M-H]-,M-.,[M-2H]2-");
}

TEST_F(Unaided, FindsPositiveIonsWithSodiumAndPotassium) {
  const auto ions = merged(merged(listed_organic_matter("[M+H]+"), listed_organic_matter("[M+Na]+", 0.5)),
                           listed_organic_matter("[M+K]+", 0.3));
  EXPECT_EQ(chemistry_of(ions)["ions"], "[M+H]+,[M+Na]+,[M+K]+");
  EXPECT_EQ(summary()["polarity"], "positive");
}

TEST_F(Unaided, FindsAmmoniumAdductsAndDimersOfTallIons) {
  std::vector<IonInList> ions = listed_organic_matter("[M+H]+");
  for (const char* molecule : {"C10H20O2", "C12H24O2", "C16H22O4", "C14H28O2"}) {
    std::vector<IonInList> own;
    for (const auto& [type, intensity] : {std::pair{"[M+H]+", 2e6}, {"[M+NH4]+", 1e5}, {"[2M+H]+", 1e5}}) {
      const Composition atoms = parse_ions(type)[0].atoms_of(parse_composition(molecule));
      own.push_back({fmt::format("{} {}", molecule, type), intensity});
      own.push_back({fmt::format("{} {} 13C1", molecule, type), intensity * 0.0108 * atoms[kCarbon]});
    }
    ions = merged(ions, own);
  }
  EXPECT_EQ(chemistry_of(ions)["ions"], "[M+H]+,[M+NH4]+,[2M+H]+");
  EXPECT_THAT(ions_found(), testing::IsSupersetOf({"C14H28O2 [2M+H]+", "C16H22O4 [M+NH4]+"}));
}

TEST_F(Unaided, WidensTheElementsToWhatTheSampleHas) {
  const auto ions =
      merged(merged(listed_organic_matter("[M-H]-"), listed_organic_matter("[M-H]-", 0.2, "N4")),
             listed_organic_matter("[M-H]-", 0.2, "S2"));
  EXPECT_EQ(chemistry_of(ions)["elements"], "C1-100 H1-200 N0-4 O0-35 S0-2");
}

TEST_F(Unaided, TellsThePolarityOfOil) {
  for (const Polarity polarity : {Polarity::kPositive, Polarity::kNegative}) {
    std::vector<IonInList> ions = listed_mixture(polarity, {200, 450});
    // An instrument's error, as large as the electrons' in the middle of the range.
    for (IonInList& ion : ions) ion.mz *= 1 + (polarity == Polarity::kPositive ? 3.3e-6 : -3.3e-6);
    EXPECT_EQ(chemistry_of(ions)["preset"], "petroleum");
    EXPECT_EQ(summary()["polarity"], name_of(polarity));
  }
}

TEST_F(Unaided, FindsTheFootOfDeuteriumLadders) {
  std::vector<IonInList> ions;
  for (const IonInList& ion : listed_mixture(Polarity::kPositive, {280, 420}, 0)) {
    if (!ion.name.ends_with("N [M+H]+")) continue;
    for (const auto& [label, share] : {std::pair{"", 0.2}, {" 2H1", 1.0}, {" 2H2", 0.8}, {" 2H3", 0.2}})
      ions.push_back({ion.name + label, share * ion.intensity});
  }
  Random random{4};
  for (IonInList& ion : ions) ion.mz *= 1 - 1.5e-6 + 5e-8 * random.normal();
  run_list(list_text(ions = merged(ions, {})), {"--polarity", "positive"});
  EXPECT_EQ(summary()["chemistry"]["preset"], "hdx");
  EXPECT_GT(share_right(ions, ions_found()), 0.98);
  EXPECT_THAT(run_list(list_text(ions), {"--preset", "petroleum"}).err, HasSubstr("give --preset hdx"));
  EXPECT_LT(share_wrong(ions), 0.01);
}

TEST_F(Unaided, AssignsTheRealPeaksOfAListThatIsMostlyNoise) {
  const std::vector<IonInList> real = listed_organic_matter("[M-H]-", 10);
  std::vector<IonInList> noise;
  Random random{8};
  for (std::size_t n = 0; n < 8 * real.size(); ++n)
    noise.push_back({"", random.uniform(500, 1500), random.uniform(200, 500)});
  const std::vector<IonInList> ions = merged(real, noise);
  run_list(list_text(ions));
  EXPECT_GT(share_right(ions, ions_found()), 0.99);
}

using Misled = Unaided;

TEST_F(Misled, IonsThatAreLeftOutStayUnassignedAndAreNamed) {
  const auto ions = merged(listed_organic_matter("[M-H]-"), listed_organic_matter("[M+Cl]-", 0.3));
  EXPECT_THAT(
      run_list(list_text(ions), {"--ions", "[M-H]-", "--elements", "C1-60 H1-120 N0-2 O0-30 S0-1 P0-1"}).err,
      HasSubstr("give --ions \"[M-H]-,[M+Cl]-\""));
  EXPECT_LT(share_wrong(ions), 0.005);
  EXPECT_THAT(peaks().texts("ion"), testing::Each(testing::AnyOf("", "[M-H]-")));
  EXPECT_THAT(peaks().texts("runner_up"), testing::Contains(HasSubstr("[M+Cl]-")));
}

TEST_F(Misled, ElementsThatAreLeftOutStayUnassignedAndAreNamed) {
  const auto ions = listed_organic_matter("[M-H]-");
  EXPECT_THAT(run_list(list_text(ions), {"--elements", "C1-100 H1-200 N0-4 O0-5 S0-3"}).err,
              HasSubstr("give --elements \"C1-100 H1-200 N0-4 O0-1"));
  EXPECT_LT(share_wrong(ions), 0.005);
}

TEST_F(Misled, AWrongPresetIsWidened) {
  const auto ions = listed_organic_matter("[M-H]-");
  EXPECT_THAT(run_list(list_text(ions), {"--preset", "petroleum"}).err,
              AllOf(HasSubstr("widened"), HasSubstr("give --preset organic-matter")));
  EXPECT_GT(share_right(ions, ions_found()), 0.99);
}

TEST_F(Misled, AWrongPolarityGivesNoFormulas) {
  EXPECT_THAT(run_list(list_text(listed_organic_matter("[M-H]-")), {"--polarity", "positive"}).err,
              HasSubstr("give --polarity negative"));
  EXPECT_EQ(summary()["figures"]["assigned"], 0);
  EXPECT_EQ(summary()["polarity"], "positive");
}

TEST_F(Misled, PeptidesGetNoSureFormulasUnderPetroleumLimits) {
  const std::array<const char*, 8> residues{"C2H3NO",   "C3H5NO",  "C3H5NO2",  "C5H9NO",
                                            "C6H12N2O", "C5H7NO3", "C6H12N4O", "C4H6N2O2"};
  Random random{3};
  std::vector<IonInList> ions;
  for (int n = 0; n < 120; ++n) {
    Composition peptide = parse_composition("H2O");
    for (int length = 0; length < 5 + n % 6; ++length)
      peptide =
          add_atoms(peptide, parse_composition(residues[static_cast<std::size_t>(8 * random.uniform())]));
    const std::string name = hill_formula(peptide) + (n % 2 == 0 ? " [M+H]+" : " [M+2H]2+");
    const double intensity = 1e5 * std::exp(random.normal());
    for (int atoms = 0; atoms < 3; ++atoms)
      ions.push_back({fmt::format("{} 13C{}", name, atoms),
                      intensity * std::pow(0.0108 * peptide[kCarbon], atoms) / (atoms == 2 ? 2 : 1)});
  }
  EXPECT_THAT(run_list(list_text(merged(ions, {})),
                       {"--polarity", "positive", "--elements", "C1-200 H1-1000 N0-4 O0-5 S0-3 V0-1"})
                  .err,
              HasSubstr("--elements"));
  for (const std::string& confidence : peaks().texts("confidence"))
    EXPECT_TRUE(confidence.empty() || std::stod(confidence) < 0.9);
}

}  // namespace
}  // namespace icrx
