// Tables, scans and names as other programs and instruments write them.

#include <fmt/format.h>

#include "host/base/limits.hpp"
#include "io/decoding.hpp"
#include "io/lists/calibrant_list.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

std::string cv(int accession, const std::string& value = "", const std::string& more = "") {
  return fmt::format(R"(<cvParam accession="MS:{}" value="{}" {}/>)", accession, value, more);
}

std::string mzml_spectrum(const std::string& about, const std::vector<double>& mz,
                          const std::vector<double>& heights) {
  const auto array = [](int term, const std::vector<double>& values) {
    return fmt::format("<binaryDataArray>{}{}{}<binary>{}</binary></binaryDataArray>", cv(term), cv(1000523),
                       cv(1000576), encode_base64(bytes_of(std::span{values})));
  };
  return fmt::format(
      R"(<spectrum defaultArrayLength="{}">{}{}<binaryDataArrayList>{}{}</binaryDataArrayList></spectrum>)",
      mz.size(), cv(1000127), about, array(1000514, mz), array(1000515, heights));
}

std::string mzml_window(double low, double high) {
  return fmt::format("<scanWindowList><scanWindow>{}{}</scanWindow></scanWindowList>",
                     cv(1000501, fmt::to_string(low)), cv(1000500, fmt::to_string(high)));
}

class Layouts : public test::ProgramTest {
 protected:
  test::Outcome read(const std::string& text, test::Words options = {}) {
    options.insert(options.end(), {"--no-assign", "--no-recalibrate", "--no-report"});
    return run_list(text, options);
  }
  test::Outcome read_mzml(const std::string& spectra, const test::Words& options = {}) {
    return read("<?xml version=\"1.0\"?><mzML><run><spectrumList>" + spectra + "</spectrumList></run></mzML>",
                options);
  }
  // `row` takes the m/z, a height and a time.
  static std::string table_of(const std::string& header, const std::string& row) {
    std::string text = header + "\n";
    for (int n = 0; n < 30; ++n)
      text += fmt::format(fmt::runtime(row), 200.1 + n, 1e5 * (1 + n * 7 % 11), 1 + n % 4) + "\n";
    return text;
  }
};

TEST_F(Layouts, ZerosAndRepeatedRowsAreNoPeaks) {
  read("mz,intensity,mf\n200.1,5,A\n200.1,5,B\n201.2,0,\n202.3,7,C\n");
  EXPECT_THAT(peaks().numbers("mz"), ElementsAre(200.1, 202.3));
}

TEST_F(Layouts, ValuesTellASampleFromAnAnnotation) {
  EXPECT_THAT(read(table_of("mz,RT,a,SN,b", "{0},{1},{1},{1},{1}")).err,
              HasSubstr("4 samples, 'RT', 'a', 'SN', 'b'"));
  EXPECT_THAT(read(table_of("mz,RT,a,SN,b", "{0},{2},{1},12,{1}")).err, HasSubstr("2 samples, 'a', 'b'"));
  EXPECT_THAT(read(table_of("mzmed,mzmin,rtmax,npeaks,KO,WT,a,b", "{0},{0},{2},2,1,1,{1},{1}")).err,
              HasSubstr("2 samples, 'a', 'b'"));
  EXPECT_THAT(
      read(table_of("row ID,row m/z,partners,a.mzML Peak area,b.mzML Peak area,", "{2},{0},{2},{1},{1},"))
          .err,
      HasSubstr("2 samples, 'a.mzML"));
  EXPECT_THAT(read(table_of("file_id,mz,i_magnitude", "{2},{0},{1}")).err, HasSubstr("4 samples"));
}

TEST_F(Layouts, ABadCellSpoilsOnlyItsSampleAndAChangedTableIsReadAnew) {
  EXPECT_THAT(read("mz,a,b\n200.1,1,2\n,3,\n", {"--sample", "b"}).err, HasSubstr("the m/z is missing"));
  EXPECT_THAT(read("mz,a,b\n200.1,1,2\n201.2,3,x\n", {"--sample", "b"}).err, HasSubstr("line 3"));
  EXPECT_EQ(read("mz,a,b\n200.1,1,2\n201.2,3,x\n", {"--sample", "a"}).status, 0);
  read("mz,a,b\n200.1,1,2\n201.2,3,44\n", {"--sample", "b"});
  EXPECT_THAT(peaks().numbers("intensity"), ElementsAre(2, 44));
}

TEST_F(Layouts, ATableThatIsTooWideIsRefused) {
  std::string header = "mz";
  std::string row = "200.1";
  for (std::size_t n = 0; n < kMaxColumns; ++n) {
    header += fmt::format(",s{}", n);
    row += ",1";
  }
  expect_refusal(read(header + "\n" + row + "\n", {"--sample", "s1"}), 1, {"more than 20000 columns"});
}

TEST_F(Layouts, ANameInAnyEncodingIsRepeatedAndFoundByASheet) {
  const std::string list = test::list_text(test::listed_organic_matter("[M-H]-"));
  for (const char* name : {"Rh\xF4ne.csv", "Go\u0308ta.csv"}) test::write_text(folder / "lists" / name, list);
  test::run_icrx({"batch", folder / "lists", "-o", folder / "all", "--no-report"});
  EXPECT_EQ(
      test::run_icrx({"run", "--config", folder / "all/Rh\u00F4ne/settings.toml", "-o", folder / "again"})
          .status,
      0);
  const fs::path sheet = test::write_text(folder / "sheet.csv", "sample,group\nRh\u00F4ne,a\nG\u00F6ta,b\n");
  EXPECT_EQ(test::run_icrx({"compare", folder / "all", "--samples", sheet, "-o", out()}).status, 0);
}

TEST(Calibrants, AFormulaStandsForItsMzAndNoRowIsPassedInSilence) {
  Warnings warnings;
  const auto benzoate = DoubleNear(121.02950, 1e-5);
  EXPECT_THAT(parse_calibrant_list("name;mz;z;ion\na;;1-;C7H5O2\nC7H6O2\nC7H5O2-\nb;;1+;C7H7O2\n", "f",
                                   Polarity::kNegative, warnings),
              ElementsAre(benzoate, benzoate, benzoate));
  EXPECT_TRUE(warnings.empty());
  parse_calibrant_list("a 121.O295 1-\nb 135.0451 1-\n", "f", Polarity::kNegative, warnings);
  EXPECT_THAT(texts_of(warnings), ElementsAre(HasSubstr("line 1")));
}

TEST_F(Layouts, MzmlOfVersionOneHasAnyOrderUnitAndAlternatingWindows) {
  std::string spectra;
  for (int n = 19; n >= 0; --n) {
    const double low = n % 2 == 0 ? 100 : 300;
    const std::string time = cv(1000016, std::to_string(30'000 * n), R"(unitAccession="UO:0000028")");
    spectra += mzml_spectrum("<spectrumDescription><scan>" + cv(1000129) + time +
                                 mzml_window(low, low + 200) + "</scan></spectrumDescription>",
                             {low + 50.1, low + 60.2}, {1e6 * std::exp(-square(n - 9.5) / 20), 0});
  }
  read_mzml(spectra, {"--per-scan"});
  EXPECT_THAT(peaks().numbers("mz"), ElementsAre(150.1, 350.1));
  EXPECT_THAT(peaks().numbers("apex_minutes"), ElementsAre(DoubleNear(5, 0.1), DoubleNear(4.5, 0.1)));
  EXPECT_EQ(summary()["polarity"], "negative");
}

// Large enough to be streamed and folded. Each window has half of the scans, so an average over all would
// halve the heights.
TEST_F(Layouts, ALongRunIsAveragedByIsolationWindow) {
  std::string spectra;
  for (int n = 0; n < 500; ++n) {
    const double low = n % 2 == 0 ? 200 : 400;
    std::vector<double> mz(n < 100 ? 2001 : 2000);
    std::ranges::generate(mz, [&, i = 0.0]() mutable {
      const double own = low + 0.1 * i + 0.03 * std::sin(i * i) + 0.05;
      ++i;
      return own;
    });
    spectra += mzml_spectrum(
        fmt::format("<scanList><scan>{}</scan></scanList><precursorList><precursor><isolationWindow>{}{}{}</"
                    "isolationWindow></precursor></precursorList>",
                    mzml_window(50, 1000), cv(1000827, fmt::to_string(low + 100)), cv(1000828, "101"),
                    cv(1000829, "101")),
        mz, std::vector<double>(mz.size(), n < 250 ? 1000 : 3000));
  }
  read_mzml(spectra);
  EXPECT_EQ(summary()["segments"].size(), 2U);
  EXPECT_EQ(summary()["segments"][0]["peaks"], 2000);
  EXPECT_NEAR(peaks().number(1000, "intensity"), 2000, 1);
}

class BrukerSeries : public Layouts {
 protected:
  void SetUp() override {
    simulate({"--segments", "1"});
    const std::string scan = test::read_text(segment(1) / "fid");
    fs::remove(segment(1) / "fid");
    test::write_text(segment(1) / "ser", scan + scan + scan + scan);
  }
};

TEST_F(BrukerSeries, ScansOfSeveralKindsAreNotSummed) {
  std::string text = test::read_text(method(1));
  test::write_text(method(1), text.insert(text.find("</paramlist>"),
                                          R"(<param name="Polarity_Alternate"><value>1</value></param>)"));
  expect_refusal(run(), 1, {"alternating polarity", "--scans"});
  run_well({"--scans", "1-1", "--no-assign"});
}

TEST_F(BrukerSeries, ListedTimesGoToTheScansThatTheyName) {
  test::write_text(
      segment(1) / "scan.xml",
      "<scanlist><scan><count>1</count><minutes>1</minutes></scan><scan><count>3</count><minutes>2</"
      "minutes></scan><scan><count>4</count><minutes>4</minutes></scan></scanlist>");
  run_well({"--per-scan", "--no-assign"});
  EXPECT_THAT(test::Table{out() / "scans.csv"}.numbers("minutes"), ElementsAre(1, 1.5, 2, 4));
}

TEST_F(BrukerSeries, RegionsLieSideBySideInAnImageOfTheirOwnSize) {
  std::string spots;
  for (const char* name : {"R00X900Y500", "R00X901Y500", "R01X900Y500", "R01X901Y500"})
    spots += fmt::format("<scan><spotName>{}</spotName></scan>", name);
  test::write_text(segment(1) / "ImagingInfo.xml", "<scanlist>" + spots + "</scanlist>");
  test::write_text(segment(1).replace_extension(".mis"),
                   "<ImagingSequence><Area><Raster>50,75</Raster></Area></ImagingSequence>");
  EXPECT_THAT(run_well({"--per-scan", "--no-assign"}, segment(1)).err, HasSubstr("side by side"));
  const std::string image = test::read_text(out() / "image.imzML");
  for (const char* term : {R"(pixels x" value="5")", R"(pixels y" value="1")", R"(pixel size y" value="75")",
                           "flyback", "linescan left right"})
    EXPECT_THAT(image, HasSubstr(term));
}

}  // namespace
}  // namespace icrx
