#include <fmt/format.h>

#include "io/decoding.hpp"
#include "io/lists/calibrant_list.hpp"
#include "tests/support/archives.hpp"
#include "tests/support/program.hpp"

namespace icrx {
namespace {

using test::Words;
using testing::ElementsAre;
using testing::HasSubstr;

class PeakLists : public test::ProgramTest {
 protected:
  static Words as_is(Words more = {}) {
    more.insert(more.end(), {"--no-assign", "--no-recalibrate", "--no-report"});
    return more;
  }
  void expect_the_two_peaks(const test::Outcome& outcome) const {
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(peaks().numbers("mz"), ElementsAre(200.125, 1300.5));
    EXPECT_THAT(peaks().numbers("intensity"), ElementsAre(1500, 20.5));
  }
};

TEST_F(PeakLists, EveryLayoutGivesTheSamePeaks) {
  for (const char* text :
       {"m/z,I\n200.125,1500\n1300.5,20.5\n",
        "\xEF\xBB\xBF\"M/Z\";\"INTENSITY\";\r\n\r\n1.300,5;20,5;\r\n200,125;1.500;\r\n;;\r\n",
        "Mass list of sample 7\nmass intensity list\n\nm/z\tI\tS/N\tRes.\tI "
        "%\t\r200.125\t1500\t9\t1e6\t100\t\r1300.5\t20.5\tn.a.\t\t1\t\r",
        "m/z  I  Res.  S/N  I %\n200.125  1500  1000000  9  100\n1300.5  20.5  500000  4  1\n",
        "There were 2 Peaks\nPOSITIVE ION MODE\n\n  Peak Location    Peak Height      Scaled Abundance\n\n  "
        "200.125   1500  1\n  1300.5 20.5 2\n",
        "SPECTRUM - MS\nx.raw\nFTMS + p NSI Full ms [100.00-2000.00]\nScan #: "
        "1\nMass,Intensity\n200.125,1500\n1300.5,20.5\n",
        "Average Noise,0\n\"\", Exp. m/z, Recal m/z, Theor. Mass, Rel. Abundance, Molecular "
        "Formula\n1,200.125,200.1,200.2,1500,C,11,H,17\n2,1300.5,1,1,20.5,C,1,\n",
        "Meas. m/z,#,m/z,I\n200.125,1,200.126,1500\n,2,200.124,\n1300.5,1,1300.6,20.5\n",
        "mSigma;Observed Intens;calc. m/z;Observed m/z\n1;1500;7.5;200.125\n1;20.5;7.5;1300.5\n",
        "mOz,abs_abu,sn,resolution,rel_abu\n200.125,1500,9,1,5\n1300.5,20.5,9,1,5\n",
        "\"mz\" \"intensity\"\n\"1\" 200.125 1500\n\"2\" 1300.5 20.5\n",
        "m/z (Da),Intensity [a.u.]\nDa,counts\n\"200,125\",\"1 500\"\n\"1300,5\",\"20,5\"\n",
        "m/z,I,\n200.125,1500,note\n1300.5,20.5,\n",
        "Mass,C,H,Candidates,river 7\n200.125,1,1,1,1500\n1300.5,0,0,0,20.5\n", "200.125 1500\n1300.5 20.5",
        "200,125;1500\n1300,5;20,5\n", "200.125, 1.5e3\n1300.5, 20.5\n",
        "<root><analysis><ms_spectrum polarity='-'><ms_peaks><pk mz='200.125' i='1500' sn='9'/><pk "
        "mz='1300.5' i='20.5'/></ms_peaks></ms_spectrum></analysis></root>"}) {
    SCOPED_TRACE(text);
    expect_the_two_peaks(run_list(text, as_is()));
  }
  expect_the_two_peaks(run_list("Nr;Masse;Höhe\n1;200,125;1500\n2;1300,5;20,5\n",
                                as_is({"--columns", "mz=masse,intensity=3"})));
}

TEST_F(PeakLists, WhatIsBadOrAmbiguousIsRefusedWithItsLine) {
  for (const auto& [text, words] : std::vector<std::pair<std::string, Words>>{
           {"m/z,I\n200.1,5\n2oo.2,6\n", {"list.csv, line 3", "2oo.2"}},
           {"m/z,I\n200.1,5\n200.2,high\n", {"line 3", "intensity is 'high'"}},
           {"m/z,I\n200.1,5\n200.2\n", {"line 3", "intensity is missing"}},
           {"m/z,I\n200.1,5\n,6\n", {"line 3", "m/z is missing"}},
           {"m/z,I\n200,1,5\n", {"line 2", "commas"}},
           {"m/z,I,\n200.1,1,500,\n", {"line 2", "commas"}},
           {"m/z;I\n200.1;5\n200,2;5\n", {"line 3", "decimal mark"}},
           {"m/z,I\n-200.1,5\n", {"line 2", "outside"}},
           {"m/z,I\n200.1,5\n#DIV/0!,6\n", {"line 3", "#DIV/0!"}},
           {"m/z,I\n200.1,5\n#N/A,6\n", {"line 3", "#N/A"}},
           {"m/z,I\n200.1,5\n######,6\n", {"line 3", "######"}},
           {"m/z,I,S/N\n200.1,5,\uFF19\n", {"line 2", "sn is"}},
           {"ID,m/z,I\na,200.1,5\nb,300.1,5\nTotal,500.2,10\n", {"line 4", "'Total'"}},
           {"m/z,m/z,I\n200.1,200.2,5\n", {"two columns"}},
           {"calc. m/z,I\n200.1,5\n", {"no measured m/z"}},
           {"a,b,c\n200.1,5,3\n", {"--columns"}},
           {"200,5\n300,6\n", {"whole numbers"}},
           {"m/z,I\n", {"no peaks"}},
           {"", {"empty"}},
           {"Dear colleague,\n", {"no table"}},
           {"<mzML><run>", {"broken XML"}},
           {"%PDF-1.4", {"PDF"}}}) {
    SCOPED_TRACE(text);
    expect_refusal(run_list(text), 1, words);
  }
}

TEST_F(PeakLists, NoRowIsDroppedInSilence) {
  EXPECT_THAT(run_list("m/z,I,note\n200.125,1500,\n,,see above\n1300.5,3,\n", as_is()).err,
              HasSubstr("1 row with no m/z and no intensity, the first at line 3"));
  EXPECT_THAT(peaks().numbers("intensity"), ElementsAre(1500, 3));
}

TEST_F(PeakLists, AWorkbookIsReadByContentWhateverItsName) {
  const std::map<std::string, std::string> parts{
      {"xl/workbook.xml", "<workbook><sheets><sheet name='Peaks' r:id='a'/></sheets></workbook>"},
      {"xl/_rels/workbook.xml.rels",
       "<R><R Id='a' Target='worksheets/s.xml'/><R Id='b' Type='x/sharedStrings' Target='/xl/t.xml'/></R>"},
      {"xl/t.xml", "<sst><si><r><t>m/</t></r><r><t>z</t></r></si></sst>"},
      {"xl/worksheets/s.xml",
       "<worksheet><sheetData><row r='3'><c r='B3' t='s'><v>0</v></c><c r='D3' "
       "t='inlineStr'><is><t>I</t></is></c></row>"
       "<row><c r='B4'><v>200.125</v></c><c r='D4'><v>1500</v></c></row><row><c r='B5'><v>1300.5</v></c><c "
       "r='D5'><v>20.5</v></c></row></sheetData></worksheet>"}};
  expect_the_two_peaks(run(as_is(), test::write_zip(folder / "пики é.txt", parts)));
}

TEST_F(PeakLists, FormulaCellsGiveTheirResultsOrAnError) {
  const fs::path xls = fs::path{ICRX_SOURCE_FOLDER} / "tests/fuzz/inputs/xls/formulas";
  expect_refusal(run(as_is({"--sheet", "error"}), xls), 1, {"row 2", "#DIV/0!"});
  const auto xlsx = [&](const std::string& cell) {
    return test::write_zip(
        folder / "book.xlsx",
        {{"xl/workbook.xml",
          "<workbook><sheets><sheet name='s' r:id='a'/></sheets><calcPr fullCalcOnLoad='1'/></workbook>"},
         {"xl/_rels/workbook.xml.rels", "<R><R Id='a' Target='s.xml'/></R>"},
         {"xl/s.xml",
          "<worksheet><sheetData><row><c><v>200.125</v></c><c><v>1500</v></c></row><row><c><v>1300.5</v></"
          "c><c>" +
              cell + "</c></row></sheetData></worksheet>"}});
  };
  for (const char* cell : {"<f>41/2</f><v/>", "<f>41/2</f><v>0</v>"})
    expect_refusal(run(as_is(), xlsx(cell)), 1, {"row 2", "=41/2", "spreadsheet program and save it"});
  expect_the_two_peaks(run(as_is(), xlsx("<f>41/2</f><v>20.5</v>")));
  expect_the_two_peaks(run(as_is({"--sheet", "peaks"}), xls));
}

TEST_F(PeakLists, OtherVendorsFoldersGetTheirRemedy) {
  for (const auto& [file, vendor] :
       {std::pair{"a.raw/_FUNC001.DAT", "Waters"}, {"b.d/analysis.tdf", "timsTOF"}})
    expect_refusal(run({}, test::write_text(folder / file, "x").parent_path()), 1, {vendor, "msconvert"});
}

TEST(CalibrantList, AnErrorInPlaceOfANameIsNoComment) {
  Warnings ignored;
  EXPECT_THAT(parse_calibrant_list("#Name 1.5\n#NOTE 2.5\n#N/A 153.0193 1-\n", "list.ref",
                                   Polarity::kNegative, ignored),
              ElementsAre(153.0193));
}

std::string mzml_spectrum(const std::vector<double>& mz, const std::vector<double>& intensities,
                          const char* polarity, const char* packing = "MS:1000576") {
  const auto array = [&](const std::vector<double>& values, const char* kind) {
    return fmt::format(
        "<binaryDataArray><cvParam accession='MS:1000523'/><cvParam accession='{}'/><cvParam "
        "accession='{}'/><binary>{}</binary></binaryDataArray>",
        packing, kind, encode_base64(bytes_of(std::span{values})));
  };
  return fmt::format(
      "<spectrum defaultArrayLength='{}'><cvParam "
      "accession='{}'/><binaryDataArrayList>{}{}</binaryDataArrayList></spectrum>",
      mz.size(), polarity, array(mz, "MS:1000514"), array(intensities, "MS:1000515"));
}

TEST_F(PeakLists, MzmlScansAreAveragedAndOtherPolaritiesNeedAChoice) {
  const auto document = [](const std::string& spectra) {
    return "<mzML><run><spectrumList>" + spectra + "</spectrumList></run></mzML>";
  };
  const std::string positive = mzml_spectrum({200.1249, 1300.5}, {1500, 41}, "MS:1000130") +
                               mzml_spectrum({200.1251}, {1500}, "MS:1000130");
  const std::string mixed = document(positive + mzml_spectrum({500.5}, {7}, "MS:1000129"));
  expect_refusal(run_list(mixed), 1, {"mixed polarity", "--polarity"});
  expect_refusal(run_list(document(mzml_spectrum({500.5}, {7}, "MS:1000129", "MS:1003089"))), 1,
                 {"spectrum 1", "other than zlib"});
  expect_the_two_peaks(run_list(mixed, as_is({"--polarity", "positive"})));
}

TEST_F(PeakLists, MzxmlHoldsBigEndianPairs) {
  std::string bytes;
  for (const float value : {200.125F, 1500.0F, 1300.5F, 20.5F}) {
    const auto own = std::bit_cast<std::array<char, 4>>(value);
    bytes.append(own.rbegin(), own.rend());
  }
  expect_the_two_peaks(run_list("<mzXML><msRun><scan peaksCount='2' centroided='1'><peaks precision='32'>" +
                                    encode_base64(bytes) + "</peaks></scan></msRun></mzXML>",
                                as_is()));
}

TEST_F(PeakLists, OurOwnTablesAndExportsReadBack) {
  simulate({"--segments", "1"});
  run_well({"--export", "mzml,profile-mzml,profile-csv", "--mode", "magnitude"});
  fs::rename(out(), folder / "first");
  const test::Table first{folder / "first/peaks.csv"};
  for (const char* name : {"", "peaks.csv", "peaks.mzML"}) {
    run_well(as_is(), folder / "first" / name);
    EXPECT_EQ(peaks().texts("mz"), first.texts("mz")) << name;
  }
  EXPECT_THAT(test::run_icrx({"info", folder / "first/peaks.mzML"}).out, HasSubstr("window"));
  for (const char* name : {"profile.mzML", "profile.csv"}) {
    run_well({}, folder / "first" / name);
    EXPECT_GT(score().recall, 0.9) << name;
  }
  EXPECT_THAT(run({}, out() / "peaks.csv").err, HasSubstr("never modifies"));
}

TEST_F(PeakLists, EveryRealListHasItsRows) {
  SKIP_WITHOUT_REFERENCE_DATA();
  // The two exports of a commercial assigner also have 40 and 43 rows of intensity 0.
  for (const auto& [name, rows] :
       std::vector<std::pair<std::string, std::size_t>>{{"organic-matter/SRFA.pks", 17068},
                                                        {"organic-matter/Auto_SRFA_QC.csv", 9050},
                                                        {"organic-matter/Raw_Neg_ML.csv", 30401},
                                                        {"hdx/fulvic-parent.csv", 21916},
                                                        {"petroleum/esi-neg-1.input.csv", 2457},
                                                        {"layouts/APPI-Neg-S14-1941.txt", 1295},
                                                        {"layouts/ESI_NEG_ESFA.ascii", 21507},
                                                        {"layouts/ESI_pos.csv", 4780},
                                                        {"layouts/NEG_ESI_SRFA_CoreMS.xlsx", 20},
                                                        {"layouts/Sample0014.xls", 505},
                                                        {"layouts/srm_example.csv", 1026},
                                                        {"layouts/Formularity-Report.csv", 8662},
                                                        {"thermo/v62.raw", 3272},
                                                        {"stitching/batch04_QC17_rep01_262.txt", 1799}}) {
    run_well(as_is(), test::reference_data() / name);
    EXPECT_EQ(summary()["figures"]["peaks"], rows) << name;
  }
  EXPECT_THAT(test::run_icrx({"info", test::reference_data() / "layouts/ESI_pos.csv"}).out,
              testing::AllOf(HasSubstr("semicolons"), HasSubstr("mz: Observed m/z")));
  run_well({"--no-assign"}, test::reference_data() / "stitching/batch04_QC17_rep01_262.mzML");
  EXPECT_EQ(summary()["segments"].size(), 7U);
}

}  // namespace
}  // namespace icrx
