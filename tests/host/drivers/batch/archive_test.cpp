// --recursive on nested archives, `icrx find`, and reruns of results.

#include <sstream>
#include "host/base/dates.hpp"
#include "io/results/peak_index_file.hpp"
#include "io/sqlite.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::read_text;
using test::Words;
using test::write_text;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class Archive : public test::ProgramTest {
 protected:
  // Simulates one oil, and gives its windows these paths in the archive.
  void acquire(const Words& names, int seed, Words options = {}) {
    options.insert(options.begin(), {"--points", "262144", "--segments", std::to_string(names.size()),
                                     "--seed", std::to_string(seed)});
    simulate(options);
    for (std::size_t n = 0; n < names.size(); ++n) {
      fs::create_directories((disk() / names[n]).parent_path());
      fs::rename(segment(static_cast<int>(n) + 1), disk() / (names[n] + ".d"));
    }
    fs::remove_all(data());
  }
  [[nodiscard]] test::Outcome batch(Words options) const {
    options.insert(options.begin(), {"batch", disk(), "-o", out(), "--backend", "cpu", "--no-report"});
    return test::run_icrx(options);
  }
  // Like "oil: a.d b.d".
  [[nodiscard]] Words grouping() const {
    Words samples;
    std::istringstream lines{batch({"--recursive", "--dry-run"}).out};
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with("to do")) samples.push_back(line.substr(10) + ":");
      if (line.starts_with(' ')) samples.back() += " " + fs::path{line}.stem().string();
    }
    return samples;
  }
  [[nodiscard]] fs::path disk() const { return folder / "disk"; }
};

TEST_F(Archive, ComesOutAsTheRightSamples) {
  acquire({"ann/may/oilA_w1", "ann/may/oilA_w2", "ann/may/oilA_w3"}, 1);
  acquire({"ann/may/oilB_low", "ann/may/oilB_high"}, 2);
  acquire({"ann/may/blank"}, 3, {"--top-sn", "30"});
  acquire({"ben/crude1", "ben/crude2"}, 4, {"--step", "0"});
  write_text(disk() / "lists/river.csv",
             test::list_text(test::listed_mixture(Polarity::kPositive, {250, 280})));
  test::replace_in_file(disk() / "ben/crude1.d/simulated.m/apexAcquisition.method", "<paramlist>",
                        "<methodmetadata><primarykey><date>Feb_5_2019 "
                        "13:44:41.642</date></primarykey></methodmetadata><paramlist>");
  EXPECT_THAT(grouping(), ElementsAre("ann__may__blank: blank", "ann__may__oilA_w: oilA_w1 oilA_w2 oilA_w3",
                                      "ann__may__oilB: oilB_low oilB_high", "ben__crude1: crude1",
                                      "ben__crude2: crude2", "lists__river: river"));
  const fs::path manifest = folder / "samples.toml";
  EXPECT_THAT(batch({"--recursive", "--dry-run", "--no-assign", "--write-manifest", manifest}).out,
              HasSubstr("6 samples from 9 inputs"));
  EXPECT_FALSE(fs::exists(out()));
  EXPECT_THAT(test::run_icrx({"batch", "--manifest", manifest, "-o", out()}).out,
              HasSubstr("6 done, 0 failed"));
  EXPECT_THAT(batch({"--recursive", "--no-assign"}).out,
              HasSubstr("6 done, 0 failed, 0 pending; 0 processed now"));
  EXPECT_THAT(test::Table{out() / "samples.csv"}.texts("acquired"),
              ElementsAre("", "", "", "2019-02-05T13:44:41", "", ""));
  EXPECT_THAT(batch({"--recursive", "--dry-run", "--write-manifest", manifest}).err,
              HasSubstr("may hold corrections"));
}

TEST_F(Archive, SetsWithRunningNumbersAreToldApartByTheirWindowsAndOverlaps) {
  for (const Words& options : {Words{}, Words{"--no-record-window"}}) {
    fs::remove_all(disk());
    acquire({"run_8", "run_9", "run_10"}, 1, options);
    acquire({"run_11", "run_12", "run_13"}, 1, options);
    acquire({"other_1"}, 1, options);
    Words negative = options;
    negative.insert(negative.end(), {"--polarity", "negative", "--first-mz", "424"});
    acquire({"other_2"}, 1, negative);
    EXPECT_THAT(grouping(), ElementsAre("other_1: other_1", "other_2: other_2",
                                        "run_11: run_11 run_12 run_13", "run_8: run_8 run_9 run_10"));
    // Only the overlap now shows that it is another sample.
    test::replace_in_file(disk() / "other_2.d/simulated.m/apexAcquisition.method",
                          "\"API_Polarity\"><value>1", "\"API_Polarity\"><value>0");
    test::replace_in_file(disk() / "other_2.d/simulated.m/apexAcquisition.method", "Negative", "Positive");
    EXPECT_THAT(grouping(), testing::Contains("other_1: other_1"));
  }
}

TEST_F(Archive, GoesOnPastLoopsAndWhatIsStillBeingWritten) {
  acquire({"a/first"}, 1);
  acquire({"a/second"}, 2);
  acquire({"a/third"}, 3);
  write_text(disk() / "a/second.d/fid", "cut");
  write_text(disk() / "a/third.d/fid", "cut");
  for (const auto& entry : fs::recursive_directory_iterator{disk() / "a/third.d"})
    fs::last_write_time(entry, entry.last_write_time() - std::chrono::hours{1});
  fs::last_write_time(disk() / "a/third.d", fs::last_write_time(disk() / "a/third.d/fid"));
  fs::create_directory_symlink(disk(), disk() / "a/up");
  fs::create_symlink("self", disk() / "self");
  fs::create_directory_symlink(disk() / "a", disk() / "0 latest");
  write_text(disk() / "b/shopping.txt", "milk\nbread\n");
  const test::Outcome outcome = batch({"--recursive", "--no-assign"});
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("up: is a link that loops"), HasSubstr("self: is a loop of links"),
                                 HasSubstr("latest: is a link to"),
                                 HasSubstr("second.d: is incomplete and seems to be still being written"),
                                 HasSubstr("shopping.txt")));
  const test::Table table{out() / "samples.csv"};
  EXPECT_THAT(table.texts("sample"), ElementsAre("a__first", "a__third"));
  EXPECT_THAT(table.texts("status"), ElementsAre("done", "failed"));
}

TEST_F(Archive, NamesAreUniqueAndResultsWithinItAreNoSamples) {
  acquire({"a/b", "a__b"}, 1);
  const Words words{"batch", disk(), "-o", disk() / "results", "--recursive", "--no-assign"};
  EXPECT_THAT(test::run_icrx(words).out, HasSubstr("2 done, 0 failed"));
  EXPECT_EQ(grouping().size(), 2U);
}

TEST_F(Archive, WithoutRecursiveNothingUnlikeIsCoaddedInSilence) {
  acquire({"may/north", "may/south"}, 1, {"--step", "0"});
  acquire({"june/oil", "june/oil_repeat"}, 1, {"--step", "0"});
  EXPECT_THAT(batch({"--no-assign"}).err,
              HasSubstr("june: done, 2 acquisitions co-added as repeats (--recursive"));
  EXPECT_THAT(read_text(out() / "may/summary.json"),
              AllOf(HasSubstr("their names differ"), HasSubstr("--recursive")));
  EXPECT_THAT(read_text(out() / "june/summary.json"), Not(HasSubstr("another sample")));
}

TEST_F(Archive, SlurmTasksGetOneListOfSamples) {
  acquire({"a/b"}, 1);
  EXPECT_THAT(batch({"--recursive", "--slurm", "--dry-run"}).out,
              AllOf(HasSubstr("--manifest"), Not(HasSubstr("--recursive"))));
}

class Find : public Archive {
 protected:
  void SetUp() override {
    write_text(disk() / "=light.csv", test::list_text(test::listed_mixture(Polarity::kPositive, {250, 330})));
    write_text(disk() / "heavy.csv", test::list_text(test::listed_mixture(Polarity::kPositive, {300, 380})));
    ASSERT_EQ(batch({}).status, 0);
  }
  [[nodiscard]] test::Table find(Words query, const fs::path& results = {}) const {
    query.insert(query.begin(), {"find", results.empty() ? out() : results});
    const test::Outcome outcome = test::run_icrx(query);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return test::Table{write_text(folder / "found.csv", outcome.out)};
  }
};

TEST_F(Find, GivesWhatReadingEveryTableWould) {
  EXPECT_TRUE(fs::exists(out() / kPeakIndexName));
  const std::array tables{test::Table{out() / "=light/peaks.csv"}, test::Table{out() / "heavy/peaks.csv"}};
  for (std::size_t chosen = 0; chosen < tables[0].size(); chosen += tables[0].size() / 12) {
    for (const std::string column : {"formula", "class", "mz"}) {
      const std::string& wanted = tables[0].text(chosen, column);
      if (wanted.empty()) continue;
      Words expected;
      for (const test::Table& table : tables) {
        for (std::size_t row = 0; row < table.size(); ++row) {
          if (column == "mz" ? std::abs(table.number(row, "mz") / std::stod(wanted) - 1) < 0.05
                             : table.text(row, column) == wanted)
            expected.push_back(table.text(row, "mz"));
        }
      }
      EXPECT_EQ(find({"--" + column, wanted, "--ppm", "50000"}).texts("mz"), expected) << wanted;
    }
  }
  EXPECT_EQ(find({"--class", "N"}).text(0, "sample"), "'=light");
  EXPECT_EQ(find({"--formula", "C2H6O"}).size(), 0U);
  EXPECT_EQ(test::run_icrx({"find", out()}).status, 2);
}

TEST_F(Find, RebuildsAMissingOrDamagedIndexAndLeavesANewerOne) {
  const Words query{"--class", "N1"};
  const Words before = find(query).texts("mz");
  ASSERT_GT(before.size(), 20U);
  const fs::path index = out() / kPeakIndexName;
  fs::remove(index);
  EXPECT_EQ(find(query).texts("mz"), before);
  write_text(index, std::string(5000, 'x'));
  EXPECT_EQ(find(query).texts("mz"), before);
  Database{index}.run("DELETE FROM blocks; PRAGMA user_version = 99");
  EXPECT_EQ(find(query).texts("mz"), before);
  EXPECT_EQ(Database{index}.integer("PRAGMA user_version"), 99);
}

TEST_F(Find, FollowsChangedResultsAndReadsThoseOfEarlierReleases) {
  test::run_icrx({"run", disk() / "heavy.csv", "-o", out() / "heavy", "--no-assign"});
  EXPECT_THAT(find({"--class", "N1"}).texts("sample"), testing::Each("'=light"));
  fs::remove(disk() / "=light.csv");
  ASSERT_EQ(batch({}).status, 0);
  EXPECT_THAT(find({"--class", "N1"}).texts("sample"),
              AllOf(testing::Each("heavy"), Not(testing::IsEmpty())));
  const fs::path stored = fs::path{ICRX_SOURCE_FOLDER} / "tests/stored/version-1";
  const std::string mz = test::Table{stored / "peaks.csv"}.text(3, "mz");
  EXPECT_THAT(find({"--mz", mz}, stored).texts("mz"), testing::Contains(mz));
  EXPECT_FALSE(fs::exists(stored / kPeakIndexName));
}

class Rerun : public test::ProgramTest {
 protected:
  void expect_kept(const Words& options, const Words& columns) {
    run_well(options);
    fs::rename(out(), folder / "first");
    run_well({}, folder / "first");
    const test::Table first{folder / "first/peaks.csv"};
    for (const std::string& column : columns) EXPECT_EQ(peaks().texts(column), first.texts(column)) << column;
  }
};

TEST_F(Rerun, KeepsSegmentsAndFlags) {
  simulate({"--segments", "4"});
  expect_kept({}, {"segment", "intensity", "sn", "resolving_power", "frequency_hz"});
  const Words flags = test::Table{folder / "first/peaks.csv"}.texts("flags");
  for (const char* flag : {"window-edge", "pick-up", "flank"}) {
    const auto has_flag = [&](const std::string& own) { return own.find(flag) != std::string::npos; };
    EXPECT_EQ(std::ranges::count_if(peaks().texts("flags"), has_flag), std::ranges::count_if(flags, has_flag))
        << flag;
  }
  EXPECT_EQ(summary()["segments"][3]["mode"], "absorption");
  EXPECT_LT(score().wrong_share, 0.03);
}

TEST_F(Rerun, KeepsFeaturesAndTheirTraces) {
  simulate({"--segments", "1", "--points", "262144", "--first-mz", "200", "--bands", "3", "--scans", "12"});
  expect_kept({"--per-scan"}, {"apex_scan", "apex_minutes", "area", "scans", "intensity"});
  EXPECT_EQ(read_text(out() / "traces.csv"), read_text(folder / "first/traces.csv"));
}

TEST(Dates, AreReadAsInstrumentsWriteThem) {
  EXPECT_EQ(iso_8601(parse_date("Dec_31_2020 23:05:09.1").value()), "2020-12-31T23:05:09");
  EXPECT_EQ(iso_8601(parse_date("2008-02-29T01:02:03Z").value()), "2008-02-29T01:02:03");
  for (const char* bad : {"", "2019-02-30", "1970-01-01T00:00:00", "Foo_1_2020"})
    EXPECT_FALSE(parse_date(bad)) << bad;
}

}  // namespace
}  // namespace icrx
