// A remedy that a message advises must work when it is followed.

#include <fmt/format.h>

#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::Words;
using testing::HasSubstr;
using testing::Not;

class Remedy : public test::ProgramTest {
 protected:
  // The run with `before` says the complaint and the advice. The run with `after` succeeds, and no longer
  // complains.
  void expect_cure(const fs::path& input, const Words& before, const std::string& complaint,
                   const std::string& advice, const Words& after) const {
    const std::string message = run(before, input).err;
    EXPECT_THAT(message, testing::AllOf(HasSubstr(complaint), HasSubstr(advice)));
    EXPECT_THAT(run_well(after, input).err, Not(HasSubstr(complaint)));
  }
  [[nodiscard]] fs::path list(const std::string& text, const char* name = "list.csv") const {
    return test::write_text(folder / name, text);
  }
  [[nodiscard]] fs::path river(double error_ppm = 0) const {
    std::vector<IonInList> ions =
        test::merged(test::listed_organic_matter("[M-H]-"), test::listed_organic_matter("[M+Cl]-", 0.3));
    for (IonInList& ion : ions) ion.mz = shifted_by_ppm(ion.mz, error_ppm);
    return list(test::list_text(ions));
  }
};

TEST_F(Remedy, ForOptionsThatDoNotSuitTheSample) {
  expect_cure(river(), {"--ions", "[M-H]-"}, "left unassigned", R"(--ions "[M-H]-,[M+Cl]-")",
              {"--ions", "[M-H]-,[M+Cl]-"});
  expect_cure(river(), {"--preset", "petroleum"}, "looks like", "--preset organic-matter",
              {"--preset", "organic-matter"});
  expect_cure(river(), {"--polarity", "positive"}, "cast doubt", "--polarity negative",
              {"--polarity", "negative"});
  expect_cure(river(), {"--polarity", "negative", "--ions", "[M+H]+"}, "names only", "change --ions",
              {"--polarity", "negative", "--ions", "[M-H]-"});
  expect_cure(river(3), {"--no-recalibrate"}, "ppm off", "without --no-recalibrate", {});
  expect_cure(river(), {"--mz-min", "900"}, "no peak lies", "--mz-min", {"--mz-min", "300"});
  expect_cure(river(), {"--export", "profile-npy"}, "no profile", "--export mzml", {"--export", "mzml"});
  expect_cure(river(), {"--per-scan"}, "one scan", "leave out --per-scan", {});
}

TEST_F(Remedy, ForTheElementsThatAWarningGives) {
  const fs::path input = list(test::list_text(
      test::merged(test::listed_organic_matter("[M-H]-"), test::listed_organic_matter("[M-H]-", 0.3, "S"))));
  const std::string message = run({"--elements", "C1-100 H1-200 O0-35"}, input).err;
  const std::string advice = "give --elements \"";
  ASSERT_THAT(message, HasSubstr(advice));
  const std::size_t first = message.find(advice) + advice.size();
  EXPECT_THAT(run_well({"--elements", message.substr(first, message.find('"', first) - first)}, input).err,
              Not(HasSubstr("warning")));
}

TEST_F(Remedy, ForAListWithoutSeries) {
  const std::vector<IonInList> ions{
      {"C6H12O6 [M-H]-", 1e5}, {"C12H22O11 [M-H]-", 1e5}, {"C18H32O16 [M-H]-", 1e5}};
  std::string known;
  for (const IonInList& ion : ions) known += fmt::format("sugar {:.6f} 1-\n", ion.mz);
  const fs::path input = list(test::list_text(ions));
  expect_cure(input, {}, "to recalibrate", "--calibrants", {"--calibrants", list(known, "known.ref")});
}

TEST_F(Remedy, ForTablesThatAreNotUnderstood) {
  expect_cure(list("m/z,I,I\n301.1234,5,6\n"), {}, "two columns", "by number with --columns",
              {"--columns", "intensity=3"});
  expect_cure(list("sample,m/z,I\na,301.1234,5\nb,302.1234,6\n"), {}, "samples", "--sample",
              {"--sample", "b"});
  expect_cure(list("m/z,I\n301.1234,5\n"), {"--columns", "sn=height"}, "no column", "correct --columns", {});
}

TEST_F(Remedy, ForSpectraThatSeemToBeSeveralSamples) {
  test::write_text(data() / "a.csv", test::read_text(river()));
  test::write_text(data() / "b.csv", test::read_text(river(0.2)));
  expect_cure(data(), {}, "one within the other", "--no-check-agreement", {"--no-check-agreement"});
  EXPECT_GT(summary()["figures"]["percent_assigned"], 95);
}

TEST_F(Remedy, ForTransients) {
  simulate({"--segments", "1", "--points", "131072", "--first-mz", "150", "--window", "20", "--bands", "3",
            "--scans", "12"});
  expect_cure(data(), {}, "summing them loses", "use --per-scan", {"--per-scan"});
  expect_cure(data(), {"--scans", "13-14"}, "error", "--scans", {"--scans", "1-2"});
}

}  // namespace
}  // namespace icrx
