#include "io/transients/bruker_method.hpp"

#include <gmock/gmock.h>

#include "io/text_encoding.hpp"
#include "tests/support/folders.hpp"

namespace icrx {
namespace {

Acquisition describe(const std::string& xml, const std::string& sweep = "") {
  Warnings warnings;
  Acquisition acquisition =
      describe_acquisition(BrukerParameters::from_method_xml(xml, "method"), sweep, warnings);
  EXPECT_THAT(warnings, testing::IsEmpty());
  return acquisition;
}

Acquisition describe_reference(const fs::path& folder) {
  const fs::path path = test::reference_data() / folder;
  const bool has_sweep = fs::exists(path / "ExciteSweep");
  return describe(test::read_text(path / "apexAcquisition.method"),
                  has_sweep ? to_plain_utf8(test::read_text(path / "ExciteSweep")) : "");
}

TEST(BrukerMethod, ANegativeShiftWithAThirdTermMeansTheThreeTermLaw) {
  Warnings warnings;
  const Acquisition read = describe_acquisition(
      BrukerParameters::from_acqus(
          "##$TD= 4096\n##$SW_h= 5e5\n##$ML1= 1e8\n##$ML2= -2\n##$ML3= 8000\n##$Calmet= 4\n", "acqus"),
      "", warnings);
  EXPECT_DOUBLE_EQ(read.law.hz(400), 250000 + 0.05 - 2);
  EXPECT_THAT(texts_of(warnings), testing::ElementsAre(testing::HasSubstr("three-term law, which is used")));
}

TEST(BrukerMethod, ReadsBothShapesAndOnlyTheParameterList) {
  const Acquisition read = describe(
      "<method><timeslicetable><param name='Q1Mass'><value>1</value></param></timeslicetable><paramlist>"
      "<param name='TD'><value>4096</value></param><!-- a comment -->"
      "<param><name>SW_h</name><value> 5.0E5 </value></param>"
      "<param><name>ML1</name><value><![CDATA[1.0E8]]></value></param>"
      "<param name='ML2'><value>2</value></param><param name='ML3'><value>7000</value></param>"
      "<param name='Calmet'><value>4</value></param><param name='Empty'><value/></param>"
      "<param name='Q1DC'><value>1</value></param><param name='Q1Mass'><value>400</value></param>"
      "<param name='Q1Res'><value>20</value></param></paramlist>"
      "<QPE_Data><param name='TD'><value>0</value></param></QPE_Data>"
      "<reportinfo><section><param title='Polarity' value='Negative'/></section></reportinfo></method>");
  EXPECT_EQ(read.points, 4096);
  EXPECT_EQ(read.sample_rate_hz, 1e6);
  EXPECT_EQ(read.law.hz(400), 249998);
  EXPECT_EQ(read.polarity, Polarity::kNegative);
  EXPECT_EQ(read.isolation.value().low, 390);
}

TEST(BrukerMethod, StrayCharactersInADescriptionDoNoHarm) {
  const auto method = [](const std::string& text) {
    return "<method><description>" + text +
           "</description><paramlist><param name='TD'><value>4096</value></param></paramlist><reportinfo>"
           "<param title='Note' value=\"a 5&quot;\" tube\"/><param title='Polarity' "
           "value='Negative'/></reportinfo></method>";
  };
  for (const char* text : {"pH &lt;<7", "&lt;<LOD", "ends in &lt;<", "a < b \x01 R&D"}) {
    const BrukerParameters read = BrukerParameters::from_method_xml(method(text), "method");
    EXPECT_EQ(read.text("TD"), "4096") << text;
    EXPECT_EQ(read.text("report:Polarity"), "Negative") << text;
  }
  EXPECT_THROW(BrukerParameters::from_method_xml(method("").substr(0, 90), "method"), InputError);
}

TEST(BrukerMethod, RealMethodsGiveTheirValues) {
  SKIP_WITHOUT_REFERENCE_DATA();
  struct Expected {
    const char* folder;
    Index points;
    int shots;
    double nyquist_hz;
    double hz_at_400;
    Polarity polarity;
    double sweep_rate_hz_per_s;
  };
  for (const Expected& expected :
       {Expected{"methods/solarix-15T-A.m", 4194304, 32, 1500000, 575846.0533137112, Polarity::kNegative,
                 -41658369.75},
        {"methods/solarix-15T-B.m", 8388608, 128, 1666666.6666667, 575845.5515755266, Polarity::kNegative,
         -41670934.44},
        {"methods/solarix-7T.m", 1048576, 1, 714285.7142857, 269490.2850587386, Polarity::kPositive,
         -41674815.48},
        {"methods/12T.m", 4194304, 16, 625000, 460670.0054229342, Polarity::kPositive, -31250000},
        {"methods/apex-9T.m", 2097152, 50, 769230.7692308, 360934.1843304187, Polarity::kPositive,
         -31250000}}) {
    SCOPED_TRACE(expected.folder);
    const Acquisition read = describe_reference(expected.folder);
    EXPECT_EQ(read.points, expected.points);
    EXPECT_EQ(read.shots_per_scan, expected.shots);
    EXPECT_NEAR(read.sample_rate_hz, 2 * expected.nyquist_hz, 1e-6);
    EXPECT_NEAR(read.law.hz(400), expected.hz_at_400, 1e-6);
    EXPECT_NEAR(read.law.mz(expected.hz_at_400), 400, 4e-7);
    EXPECT_EQ(read.polarity, expected.polarity);
    EXPECT_NEAR(read.sweep.value().rate_hz_per_s, expected.sweep_rate_hz_per_s, 1);
    EXPECT_FALSE(read.isolation);
  }
  EXPECT_NEAR(describe_reference("methods/solarix-15T-B.m").detected.low, 138.20332277017232, 1.4e-7);
}

}  // namespace
}  // namespace icrx
