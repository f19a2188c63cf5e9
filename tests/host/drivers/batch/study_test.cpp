#include <fmt/format.h>

#include <set>

#include "host/base/numerics/random.hpp"
#include "host/base/text.hpp"
#include "host/science/result/stitched_profile.hpp"
#include "tests/support/archives.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::read_text;
using test::Table;
using test::Words;
using test::write_text;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class Study : public test::ProgramTest {
 protected:
  static std::vector<IonInList> river() {
    return test::merged(
        test::merged(test::listed_organic_matter("[M-H]-"), test::listed_organic_matter("[M-H]-", 0.04, "S")),
        test::listed_organic_matter("[M-H]-", 0.04, "N2"));
  }
  // Another measurement, with its own calibration, errors and noise peaks, which have no name.
  static std::vector<IonInList> replicate(std::uint64_t seed) {
    Random random{seed};
    std::vector<IonInList> ions;
    for (IonInList ion : river()) {
      ion.intensity += 600 * random.normal();
      ion.mz = shifted_by_ppm(
          ion.mz, 0.5 * static_cast<double>(seed) + std::hypot(0.15, 2500 / ion.intensity) * random.normal());
      if (ion.intensity > 2400) ions.push_back(ion);
    }
    for (int n = 0; n < 300; ++n)
      ions.push_back({"", 2400 + 400 * std::abs(random.normal()), 200 + 300 * random.uniform()});
    return test::merged(ions, {});
  }
  void write_replicates(std::uint64_t count) const {
    for (std::uint64_t seed = 1; seed <= count; ++seed)
      write_text(data() / fmt::format("r{}.csv", seed), test::list_text(replicate(seed)));
  }
  [[nodiscard]] test::Outcome batch(const fs::path& input, Words options = {},
                                    const char* name = "out") const {
    options.insert(options.begin(), {"batch", input, "-o", folder / name, "--backend", "cpu", "--no-report"});
    return test::run_icrx(options);
  }
  [[nodiscard]] test::Outcome compare(const std::string& sheet, Words options = {}) const {
    options.insert(options.begin(), {"compare", folder / "results", "-o", out(), "--samples",
                                     write_text(folder / "sheet.csv", sheet)});
    return test::run_icrx(options);
  }
  // The share of the peaks within 0.5 ppm of each other that differ in formula, or in having one.
  static double share_differing(const fs::path& first, const fs::path& second) {
    const Table a{first / "peaks.csv"};
    const Table b{second / "peaks.csv"};
    const std::vector<double> others = b.numbers("mz");
    double shared = 0;
    double differing = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
      const auto near =
          std::lower_bound(others.begin(), others.end(), shifted_by_ppm(a.number(i, "mz"), -0.5));
      if (near == others.end() || ppm_above(*near, a.number(i, "mz")) > 0.5) continue;
      shared += 1;
      differing += a.ion_key(i) != b.ion_key(static_cast<std::size_t>(near - others.begin())) ? 1 : 0;
    }
    EXPECT_GT(shared, 500);
    return differing / shared;
  }
};

TEST_F(Study, ARunRefusesDifferentSamplesAndGivesTheCommandThatTakesThem) {
  write_replicates(2);
  expect_refusal(run(), 1, {"one within the other", "icrx batch '" + data().string() + "' -o DIR"});
  EXPECT_EQ(
      test::run_icrx({"batch", data() / "r1.csv", data() / "r2.csv", "-o", out(), "--no-assign"}).status, 0);
  EXPECT_THAT(Table{out() / "samples.csv"}.texts("sample"), ElementsAre("r1", "r2"));
}

TEST_F(Study, TransientsOfDifferentSamplesAreNotCoaddedInSilence) {
  simulate({"--segments", "1", "--points", "262144", "--seed", "2"});
  fs::rename(segment(1), folder / "other.d");
  fs::remove_all(data());
  simulate({"--segments", "2", "--points", "262144", "--step", "0"});
  EXPECT_THAT(run_well({"--no-assign"}).err, Not(HasSubstr("sample")));
  fs::rename(folder / "other.d", data() / "z.d");
  EXPECT_THAT(run({"--no-assign"}).err, HasSubstr("icrx batch"));
  EXPECT_THAT(run_well({"--no-assign", "--no-check-agreement"}).err, Not(HasSubstr("icrx batch")));
}

TEST_F(Study, ASlipInASamplesNameDoesNotSplitIt) {
  const fs::path table =
      write_text(folder / "long.csv", "sample,mz,intensity\nriver A,301.1,5\nriver\u00a0A,302.1,5\n");
  expect_refusal(batch(table, {}, "results"), 1, {"long.csv, line 3", "differs from 'river A'"});
}

TEST_F(Study, WideAndLongTablesAreSeveralSamplesInWhichZeroIsAbsent) {
  const Words as_is{"--no-assign", "--no-recalibrate"};
  for (const char* text : {"m/z;formula;note;sample;=b/2\n200,1;C;x;5;0\n300,2;;y;;7\n400,3;;;6;8\n",
                           "Sample,mz,I\nsample,200.1,5\n=b/2,200.1,0\n=b/"
                           "2,300.2,7\nsample,300.2,\nsample,400.3,6\n=b/2,400.3,8\n"}) {
    fs::remove_all(out());
    const fs::path table = write_text(folder / "table.csv", text);
    expect_refusal(run(as_is, table), 1, {"holds 2 samples, 'sample', '=b/2'", "icrx batch"});
    expect_refusal(run({"--sample", "c"}, table), 1, {"has no sample 'c'"});
    ASSERT_EQ(batch(table, as_is).status, 0);
    EXPECT_THAT(Table{out() / "1-sample/peaks.csv"}.numbers("mz"), ElementsAre(200.1, 400.3));
    EXPECT_THAT(Table{out() / "2-=b_2/peaks.csv"}.numbers("intensity"), ElementsAre(7, 8));
    EXPECT_THAT(read_text(out() / "2-=b_2/settings.toml"), HasSubstr("sample = \"=b/2\""));
  }
  fs::remove_all(out());
  expect_refusal(batch(write_text(folder / "twice.csv", "mz,a,b,a\n200.1,1,2,3\n")), 1,
                 {"two samples are named 'a'"});
  expect_refusal(batch(write_text(folder / "gap.csv", "file,mz,I\na,200.1,1\n,200.2,1\nb,200.3,1\n")), 1,
                 {"line 3", "names no sample"});
}

TEST_F(Study, PeaksOfAnyBlankAreFlaggedKeptAndLeftOutOfTotals) {
  const std::vector<IonInList> soap{
      {"C16H32O2 [M-H]-", 9e5}, {"C16H32O2 [M-H]- 13C1", 1.55e5}, {"C18H36O2 [M-H]-", 6e5}};
  const fs::path sample = write_text(data() / "river.csv", test::list_text(test::merged(river(), soap)));
  write_text(data() / "blanks/1.csv",
             test::list_text({{soap[0].name, 5e5}, {"", 2000, 150.1}, {"", 2100, 450.9}}));
  write_text(folder / "2.csv",
             test::list_text({{soap[2].name, 1.5e5}, {"", 2000, 150.1}, {"", 2100, 450.9}}));
  const auto flagged = [&](Words options) {
    options.insert(options.end(), {"--blank", data() / "blanks", "--blank", folder / "2.csv"});
    EXPECT_THAT(run_well(options, sample).err, Not(HasSubstr("warning")));
    Words names;
    const Table table = peaks();
    for (std::size_t row = 0; row < table.size(); ++row) {
      if (table.text(row, "flags").ends_with("blank")) names.emplace_back(trimmed(table.ion_key(row)));
    }
    return names;
  };
  EXPECT_THAT(flagged({}), ElementsAre(soap[0].name, soap[1].name));
  EXPECT_THAT(flagged({"--blank-ratio", "5"}), ElementsAre(soap[0].name, soap[1].name, soap[2].name));
  EXPECT_EQ(summary()["figures"]["blank_peaks"], 3);
  EXPECT_LT(summary()["composition"]["compound_class_percent"]["lipid"], 0.01);
  EXPECT_THAT(read_text(out() / "distributions.csv"), Not(HasSubstr("\nO2,")));
  EXPECT_EQ(test::run_icrx({"run", "--config", out() / "settings.toml", "-o", folder / "again"}).status, 0);
  EXPECT_TRUE(read_text(folder / "again/peaks.csv") == read_text(out() / "peaks.csv"));

  ASSERT_EQ(batch(data(), {"--blank", data() / "blanks"}, "results").status, 0);
  EXPECT_THAT(Table{folder / "results/samples.csv"}.texts("blank_peaks"), ElementsAre("2"));
  ASSERT_EQ(
      test::run_icrx({"compare", folder / "results", folder / "again", "-o", folder / "compared"}).status, 0);
  EXPECT_THAT(Table{folder / "compared/matrix.csv"}.texts("formula"), Not(testing::Contains("C16H32O2")));
  write_text(data() / "blanks/1.csv", "m/z,I\n150.1,2000\n");
  EXPECT_THAT(batch(data(), {"--blank", data() / "blanks"}, "results").out, HasSubstr("1 processed now"));
}

TEST_F(Study, ABlankInheritsOnlyTheLayoutThatFitsItsFile) {
  const fs::path sample = write_text(data() / "a.csv", "no,Masse,Hoehe\n1,255.2330,100\n2,283.2643,100\n");
  const auto flags_with = [&](const std::string& columns, const std::string& blank) {
    run_well({"--no-assign", "--columns", columns, "--blank", write_text(folder / "blank.csv", blank)},
             sample);
    return peaks().texts("flags");
  };
  const auto first_is_flagged = ElementsAre("blank", "");
  EXPECT_THAT(flags_with("mz=Masse,intensity=Hoehe", "Hoehe,Masse\n90,255.2330\n"), first_is_flagged);
  EXPECT_THAT(flags_with("mz=Masse,intensity=Hoehe", "m/z,I\n255.2330,90\n"), first_is_flagged);
  EXPECT_THAT(flags_with("mz=2,intensity=3", "m/z,I,S/N\n255.2330,90.5,20\n"), first_is_flagged);
  fs::remove_all(out());
  expect_refusal(
      run({"--columns", "mz=2,intensity=3", "--blank", write_text(folder / "bad.csv", "nothing\n")}), 1,
      {"bad.csv"});
}

TEST_F(Study, APlainListServesAsTheBlankOfARunOfScans) {
  const fs::path sample = write_text(
      data() / "a.csv", "scan,m/z,I\n1,255.2330,50\n2,255.2330,100\n3,255.2330,90\n4,255.2330,40\n");
  run_well(
      {"--no-assign", "--per-scan", "--blank", write_text(folder / "blank.csv", "m/z,I\n255.2330,900\n")},
      sample);
  EXPECT_THAT(peaks().texts("flags"), ElementsAre("blank"));
}

TEST(StitchedProfile, FollowsTheOffsetOfAJointBatch) {
  RunResult result;
  result.axis.segments.push_back({kLawOfLists});
  result.segments.emplace_back();
  const Profile profile{{kLawOfLists.hz(400), 1}, {1.0F}};
  const double alone = calibrated_profile(result, 0, profile).mz.at(0);
  result.axis.study_offset = MassOffset{{{.ppm = 2}}};
  EXPECT_NEAR(ppm_above(calibrated_profile(result, 0, profile).mz.at(0), alone), -2, 1e-3);
}

TEST_F(Study, ABlankOfTheOtherPolarityIsRefusedBeforeAnyWork) {
  write_text(data() / "a.csv", "m/z,I,ion\n255.2330,10,[M-H]-\n");
  const Words blank{"--blank", write_text(folder / "blank.csv", "m/z,I,ion\n257.2475,10,[M+H]+\n")};
  expect_refusal(run(blank), 1, {"blank.csv", "positive ions", "same polarity"});
  expect_refusal(batch(data(), blank), 1, {"blank.csv", "same polarity"});
  expect_refusal(batch(data(), {"--blank", folder / "none.csv"}), 1, {"none.csv", "no such file"});
}

TEST_F(Study, AJointBatchKeepsTheRightFormulasAndGivesNoMoreWrongOnes) {
  write_replicates(4);
  const auto right_and_wrong = [&](const Words& options, const char* name) {
    EXPECT_EQ(batch(data(), options, name).status, 0);
    std::pair<int, int> counts;
    for (std::uint64_t seed = 1; seed <= 4; ++seed) {
      const std::vector<IonInList> ions = replicate(seed);
      const Table table{folder / name / fmt::format("r{}/peaks.csv", seed)};
      for (std::size_t row = 0; row < table.size(); ++row) {
        if (!table.text(row, "formula").empty())
          ++(trimmed(table.ion_key(row)) == ions[row].name ? counts.first : counts.second);
      }
    }
    return counts;
  };
  const auto [right_alone, wrong_alone] = right_and_wrong({}, "alone");
  const auto [right, wrong] = right_and_wrong({"--joint"}, "joint");
  // What it gains, it loses in isotopologues whose parent the replicate lacks.
  EXPECT_GT(right, 0.997 * right_alone);
  EXPECT_LE(wrong, wrong_alone);
  EXPECT_LT(share_differing(folder / "joint/r1", folder / "joint/r4"), 0.003);
}

TEST_F(Study, AJointBatchShardsAndResumesToTheSameTables) {
  write_replicates(3);
  ASSERT_EQ(batch(data(), {"--joint", "--threads", "1"}, "whole").status, 0);
  const std::string third = read_text(data() / "r3.csv");
  write_text(data() / "r3.csv", "m/z,I\n300.1,many\n");
  EXPECT_THAT(batch(data(), {"--joint"}).out, HasSubstr("2 done, 1 failed"));
  write_text(data() / "r3.csv", third);
  EXPECT_THAT(batch(data(), {"--joint", "--shard", "2/2"}).out,
              HasSubstr("1 done, 0 failed, 0 pending; 1 processed now"));
  EXPECT_THAT(batch(data(), {"--joint", "--shard", "1/2"}).out, HasSubstr("2 processed now"));
  fs::remove(out() / "r1/peaks.csv");
  EXPECT_THAT(batch(data(), {"--joint"}).out, HasSubstr("3 done, 0 failed, 0 pending; 1 processed now"));
  for (const char* table : {"samples.csv", "r1/peaks.csv", "r2/peaks.csv", "r3/peaks.csv"})
    EXPECT_TRUE(read_text(out() / table) == read_text(folder / "whole" / table)) << table;
  EXPECT_THAT(batch(data(), {"--joint", "--per-scan"}).err, HasSubstr("cannot be combined"));
}

TEST_F(Study, AJointBatchFailsOnlyTheSampleOfTheOtherPolarity) {
  write_replicates(2);
  write_text(data() / "z.csv", "m/z,I,ion\n257.2475,10,[M+H]+\n");
  const test::Outcome outcome = batch(data(), {"--joint"});
  EXPECT_THAT(outcome.out, HasSubstr("2 done, 1 failed"));
  EXPECT_THAT(outcome.err, HasSubstr("has positive ions, and most samples have negative ones"));
}

TEST_F(Study, ASheetGivesGroupsAndBlanksOrAClearError) {
  write_replicates(4);
  write_text(data() / "water.csv",
             test::list_text({{"C15H18O7 [M-H]-", 1e6}, {"", 2400, 150.1}, {"", 2500, 450.9}}));
  ASSERT_EQ(batch(data(), {"--joint"}, "results").status, 0);
  expect_refusal(compare("sample,group\nr1,a\nr9,b\n"), 1, {"sheet.csv, line 3", "no result for 'r9'"});
  expect_refusal(compare("sample,group\nr1,a\nr1,b\n"), 1, {"line 3", "second time"});
  expect_refusal(compare("sample,group\nr1,a\nr1.csv,b\n"), 1, {"line 3", "second time"});
  expect_refusal(compare("sample,group\nr1,inlet\nr2,Inlet.\n"), 1,
                 {"line 3", "'Inlet.' differs from 'inlet'"});
  expect_refusal(compare("sample,blank\nr1,perhaps\n"), 1, {"line 2", "yes or no"});
  expect_refusal(compare("r1,a\nr2,b\n"), 1, {"is no sample sheet"});
  const test::Outcome outcome =
      compare("Sample ID;Group;Replicate;Blank\nr3;=b;1\nr4.csv;=b;2;no\nr1;a;1\nr2;a;2\nwater;;;yes\n",
              {"--min-replicate-share", "1"});
  ASSERT_EQ(outcome.err, "");
  EXPECT_EQ(summary()["blanks"], 1);
  EXPECT_GT(summary()["removed_by_replicate_filter"], 10);
  const Table matrix{out() / "matrix.csv"};
  EXPECT_THAT(matrix.texts("formula"),
              testing::AllOf(testing::Contains("C16H20O7"), Not(testing::Contains("C15H18O7"))));
  EXPECT_THAT(matrix.texts("found_in"), testing::Each(testing::AnyOf("2", "4")));
  EXPECT_THAT(read_text(out() / "group_tests.csv"), HasSubstr("\n\"'=b\",a,formula,C16H20O7,[M-H]-,,2,2,"));

  const auto cell = [](const char* text) {
    return fmt::format("<c t='inlineStr'><is><t>{}</t></is></c>", text);
  };
  const fs::path book = test::write_zip(
      folder / "sheet.xlsx",
      {{"xl/workbook.xml", "<workbook><sheets><sheet name='s' r:id='a'/></sheets></workbook>"},
       {"xl/_rels/workbook.xml.rels", "<R><R Id='a' Target='s.xml'/></R>"},
       {"xl/s.xml",
        fmt::format(
            "<worksheet><sheetData><row>{}{}</row><row>{}{}</row><row>{}{}</row></sheetData></worksheet>",
            cell("sample"), cell("group"), cell("r2"), cell("x"), cell("r1"), cell("y"))}});
  EXPECT_THAT(test::run_icrx({"compare", folder / "results", "-o", out(), "--samples", book}).err,
              HasSubstr("does not name 3 results"));
  EXPECT_EQ(summary()["samples"][1]["group"], "y");
}

TEST_F(Study, RealSamplesAreKeptApartAndRealReplicatesAgree) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const fs::path study = test::reference_data() / "study";
  expect_refusal(run({study / "blanks/blank.txt"}, study / "samples/sample-1.txt"), 1, {"icrx batch"});
  ASSERT_EQ(batch(study / "wide.csv", {"--no-assign"}, "wide").status, 0);
  EXPECT_EQ(Table{folder / "wide/SAMPLE A/peaks.csv"}.size(), 1714U);
  EXPECT_THAT(batch(study / "long.csv", {"--no-assign", "--blank-sample", "Blank"}, "long").out,
              HasSubstr("12 done"));
  ASSERT_EQ(batch(study / "replicates", {"--joint"}).status, 0);
  EXPECT_LT(share_differing(out() / "river-1", out() / "river-2"), 0.003);
  EXPECT_LT(share_differing(out() / "river-2", out() / "river-3"), 0.003);
  // These lists give no widths, and their errors are ten times what their series suggest.
  ASSERT_EQ(test::run_icrx({"batch", study / "samples/sample-1.txt", study / "samples/sample-3.txt", "-o",
                            folder / "pair", "--joint"})
                .status,
            0);
  EXPECT_LT(share_differing(folder / "pair/sample-1", folder / "pair/sample-3"), 0.005);
  // The study has a blend for its 13C peak, which must not cost the sample its formula.
  EXPECT_THAT(Table{folder / "pair/sample-1/peaks.csv"}.texts("formula"), testing::Contains("C33H34O18"));
}

}  // namespace
}  // namespace icrx
