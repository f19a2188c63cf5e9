// Sets of segments, and transients, that are not tidy.

#include <fmt/format.h>

#include <cstring>

#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using testing::HasSubstr;
using testing::Not;

class UntidyAcquisition : public test::ProgramTest {
 protected:
  [[nodiscard]] double gain_span() const {
    const Json segments = summary()["segments"];
    return segments.back()["gain"].get<double>() / segments.front()["gain"].get<double>();
  }
};

TEST_F(UntidyAcquisition, GainsFollowAnIonNumberThatChangesSteadily) {
  for (const double step : {1.3, 0.8}) {
    fs::remove_all(data());
    simulate({"--segments", "6", "--step", "27", "--gain-step", fmt::to_string(step)});
    EXPECT_THAT(run_well().err, Not(HasSubstr("warning")));
    EXPECT_NEAR(std::log(gain_span()), 5 * std::log(step), 0.3);
    EXPECT_LT(score().intensity_error, 0.15);
  }
}

// The windows do not overlap, so nothing else shows the gains.
TEST_F(UntidyAcquisition, GainsFollowTheRecordedAccumulationTime) {
  simulate({"--segments", "2", "--step", "40", "--gain-step", "4", "--points", "524288"});
  for (const int number : {1, 2}) {
    std::string text = test::read_text(method(number));
    text.insert(
        text.find("</paramlist>") + std::strlen("</paramlist>"),
        fmt::format(
            R"(<reportinfo><param title="Ion Accumulation Time" value="{}" unit="sec"/></reportinfo>)",
            number == 1 ? 0.05 : 0.2));
    test::write_text(method(number), text);
  }
  run_well({"--no-assign"});
  EXPECT_NEAR(gain_span(), 4, 0.1);
}

TEST_F(UntidyAcquisition, AWeakSegmentIsNamedAndTheRestIsStitched) {
  simulate({"--weak-segment", "2"});
  EXPECT_THAT(run_well().err, HasSubstr("segment_002.d: has far fewer peaks"));
  EXPECT_EQ(summary()["segments"][1]["role"], "weak");
  EXPECT_GT(score().right, 500);
  EXPECT_LT(score().wrong_share, 0.01);
}

TEST_F(UntidyAcquisition, AWindowThatWasAcquiredAgainCountsOnce) {
  simulate({"--points", "262144"});
  fs::rename(segment(2), folder / "short.d");
  fs::remove_all(data());
  simulate();
  run_well();
  const double right = score().right;
  fs::rename(folder / "short.d", data() / "short.d");
  EXPECT_THAT(run_well({"--export", "profile-npy"}).err, Not(HasSubstr("warning")));
  EXPECT_NEAR(score().right, right, 0.005 * right);
  EXPECT_THAT(summary()["segments"].dump(), HasSubstr("superseded"));
}

TEST_F(UntidyAcquisition, ABellShapedDecayMakesNoFalsePeaks) {
  simulate({"--segments", "1", "--window", "120", "--decay", "0.2", "--bell-decay", "3", "--top-sn", "3000"});
  EXPECT_THAT(run_well().err, Not(HasSubstr("warning")));
  EXPECT_NEAR(summary()["segments"][0]["bell_decay_per_transient"].get<double>(), 3, 0.6);
  EXPECT_GT(summary()["figures"]["percent_assigned"], 94);
  EXPECT_GT(score().recall, 0.98);
}

}  // namespace
}  // namespace icrx
