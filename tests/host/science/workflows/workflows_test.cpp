#include <fmt/format.h>

#include "host/base/numerics/principal_components.hpp"
#include "host/base/numerics/random.hpp"
#include "host/base/numerics/significance.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/science/summaries/distributions.hpp"
#include "tests/support/lists.hpp"

namespace icrx {
namespace {

using test::IonInList;
using test::list_text;
using test::run_icrx;
using test::Table;
using test::Words;
using test::write_text;
using testing::HasSubstr;

class Workflow : public test::ProgramTest {
 protected:
  // Four series of nitrogen compounds, each with one group's pattern.
  static std::vector<IonInList> exchanged_amines(double scale) {
    const std::vector<std::vector<std::pair<const char*, double>>> patterns{
        {{"M+. 2H2", 9}, {"[M+H]+ 2H3", 4}},
        {{"M+.", 3}, {"[M+H]+", 2}, {"M+. 2H1", 9}, {"[M+H]+ 2H1", 3}, {"[M+H]+ 2H2", 1}},
        {{"M+.", 9}, {"[M+H]+ 2H1", 4}},
        {{"[M+H]+ 2H1", 9}}};
    std::vector<IonInList> ions;
    for (int carbon = 20; carbon < 34; ++carbon) {
      for (std::size_t group = 0; group < patterns.size(); ++group) {
        for (const auto& [ion, share] : patterns[group])
          ions.push_back(
              {fmt::format("C{}H{}N {}", carbon, 2 * carbon - 9 - 6 * static_cast<int>(group), ion),
               1000 * share * scale});
      }
    }
    sort_by_key(ions, [](const IonInList& ion) { return ion.mz; });
    return ions;
  }
};

TEST_F(Workflow, ExchangeTellsTheFunctionalGroups) {
  const std::vector<IonInList> ions = exchanged_amines(1);
  run_list(list_text(ions), {"--preset", "hdx"});
  EXPECT_EQ(test::share_right(ions, ions_found()), 1);
  EXPECT_THAT(
      test::read_text(out() / "exchange.csv"),
      testing::StartsWith(
          "formula,class,dbe,M+.,[M+H]+,[M-H+D]+.,[M+D]+,[M-2H+2D]+.,[M-H+D]+D+,[M-3H+3D]+.,[M-2H+2D]+D+,"));
  const Table table{out() / "exchange.csv"};
  ASSERT_EQ(table.size(), 56U);
  const Words groups{"primary amine", "secondary amine", "tertiary amine", "pyridine"};
  for (std::size_t row = 0; row < table.size(); ++row)
    EXPECT_EQ(table.text(row, "functional_group"), groups[row / 14]);
  EXPECT_EQ(table.number(14, "[M-H+D]+."), 9000);
  EXPECT_THAT(table.text(14, "note"), HasSubstr("cannot be told from"));
  EXPECT_EQ(summary()["exchange"]["abundance_by_ion"]["[M+D]+"], 14 * 16000);
}

TEST_F(Workflow, OnlyARealExchangedSampleShowsLadders) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto ladders = [&](const char* name) {
    run_well({"--preset", "hdx", "--polarity", "negative", "--mz-max", "500"}, test::reference_data() / name);
    return summary()["exchange"]["ladders"].get<int>();
  };
  EXPECT_GT(ladders("hdx/fulvic-exchanged.csv"), 200);
  EXPECT_LT(ladders("hdx/fulvic-parent.csv"), 5);
}

TEST_F(Workflow, MobilityNamesEachFeaturesRouteAndItsIsomers) {
  Random random{4};
  std::string text = "Exported features\nID,DT,CCS,m/z,Abundance,Q Score\n";
  const auto add = [&](const char* id, const std::string& ion, double ccs, int abundance = 9000,
                       int q_score = 90) {
    text += fmt::format("{},20.1,{:.2f},{:.4f},{},{}\n", id, ccs,
                        test::exact_mz(ion) * (1 + 1e-6 * (2 + random.normal())), abundance, q_score);
  };
  for (int carbon = 10; carbon < 24; ++carbon) {
    for (int dbe = 4; dbe < 9; ++dbe) {
      if (carbon != 18 || dbe != 5)
        add(carbon == 10 && dbe == 7 ? "anchor" : "series",
            fmt::format("C{}H{} M+.", carbon, 2 * (carbon + 1 - dbe)), 85 + 5 * carbon - 2 * dbe);
    }
  }
  add("outlier", "C18H28 M+.", 200);
  add("isomer", "C15H20 M+.", 158);
  add("shift", "C12H12O M+.", 135);
  add("faint", "C24H38 M+.", 193, 500);
  add("=poor", "C24H36 M+.", 191, 9000, 60);
  const fs::path csv = write_text(
      folder / "library.csv",
      "name;formula;ion;mz;ccs\nnaphthalene;C10H8;M+.;128,06205;121,5\nfar off;C11H10;M+.;142,0777;129\n");
  const fs::path json =
      write_text(folder / "library.json",
                 R"({"data": [{"name": "naphthalene", "mz": 128.0622, "ccs": 121.5, "adduct": "[M]+"}]})");
  for (const Words& library :
       {Words{"--ccs-library", csv}, Words{"--ccs-library", json}, Words{"--min-q-score", "75"}}) {
    ASSERT_EQ(run_list(text, {"--preset", "mobility", library[0], library[1]}).status, 0);
    const Table table = peaks();
    for (std::size_t row = 0; row < table.size(); ++row) {
      const std::string& id = table.text(row, "feature_id");
      const bool is_anchor = id == "anchor" && library[0] == "--ccs-library";
      EXPECT_EQ(table.text(row, "assigned_by"),
                is_anchor ? "anchor"
                          : (id == "shift" ? "shift" : (id == "faint" || id == "'=poor" ? "none" : "series")))
          << id;
      EXPECT_EQ(table.text(row, "library_name"), is_anchor ? "naphthalene" : "");
      EXPECT_EQ(table.text(row, "isomer") == "true", id == "isomer");
      EXPECT_EQ(table.text(row, "ccs_outlier") == "true", id == "isomer" || id == "outlier")
          << table.ion_key(row);
    }
    EXPECT_THAT(table.texts("base_units"), testing::Contains(HasSubstr("CH2 H C4H2 C6H6")));
  }
  EXPECT_THAT(
      run_list(text, {"--preset", "mobility", "--ccs-library", write_text(csv, "mz,ccs\n100.1,wide\n")}).err,
      HasSubstr("library.csv, line 2"));
}

TEST_F(Workflow, CompareMergesResults) {
  for (const char* name : {"a", "b", "=1+1"}) {
    std::vector<IonInList> ions = exchanged_amines(name[0] == 'b' ? 7 : 1);
    if (name[0] == '=') ions.push_back({"C40H64 M+.", 9e5});
    ASSERT_EQ(run_icrx({"run", write_text(folder / "list.csv", list_text(ions)), "--preset", "hdx",
                        "--backend", "cpu", "-o", folder / name})
                  .status,
              0);
  }
  expect_refusal(run_icrx({"compare", folder / "a", folder / "none", "-o", out()}), 1,
                 {"none", "summary.json"});
  expect_refusal(run_icrx({"compare", folder / "a", "-o", out()}), 2, {"two"});
  ASSERT_EQ(run_icrx({"compare", folder / "a", folder / "b", folder / "=1+1", "-o", out()}).status, 0);
  EXPECT_EQ(summary()["shared_by_all"], 140);
  EXPECT_EQ(summary()["samples"][2]["unique"], 1);
  const Table matrix{out() / "matrix.csv"};
  EXPECT_EQ(matrix.text(0, "a") + matrix.text(0, "formula"), "C40H64");
  EXPECT_EQ(matrix.text(1, "a"), matrix.text(1, "b"));
  EXPECT_NEAR(Table{out() / "classes.csv"}.number(0, "'=1+1"), 100 * 900.0 / (900 + 14 * 53), 1e-3);
  EXPECT_NEAR(summary()["explained_share"][0].get<double>(), 1, 1e-9);
  EXPECT_EQ(Table{out() / "exchange.csv"}.size(), 3U * 56 + 1);
  EXPECT_EQ(run_icrx({"compare", folder / "a", folder / "b", "-o", folder / "a"}).status, 1);
}

TEST_F(Workflow, APlanKeepsItsPromise) {
  const Words request{"plan",     "--field", "9.4",    "--points",         "2M", "--mz-min", "250",
                      "--mz-max", "310",     "--json", "--resolving-power"};
  const auto plan = [&](const char* target) {
    Words words = request;
    words.emplace_back(target);
    return run_icrx(words);
  };
  expect_refusal(plan("2e6"), 1, {"cannot be met in 3 of 3 segments", "8388608 points"});
  const test::Outcome feasible = plan("7e5");
  ASSERT_EQ(feasible.status, 0) << feasible.err;
  simulate({"--plan", write_text(folder / "plan.json", feasible.out)});
  run_well();
  const Table table = peaks();
  const Json planned = Json::parse(feasible.out);
  for (const Json& segment : planned["segments"]) {
    std::vector<double> at_the_top;
    for (std::size_t row = 0; row < table.size(); ++row) {
      const double below_top = segment["high_mz"].get<double>() - table.number(row, "mz");
      if (below_top > 2.5 && below_top < 7 && table.number(row, "sn") > 20)
        at_the_top.push_back(table.number(row, "resolving_power"));
    }
    EXPECT_THAT(median(at_the_top), testing::AllOf(testing::Ge(7e5), testing::Le(7.4e5)));
  }
  EXPECT_THAT(run_icrx({"plan", "--split-mda", "1.1"}).out, HasSubstr("resolving power of 1363636"));
}

TEST(Statistics, LogNormalFitFindsThePublishedCurve) {
  const LogNormal published{2.2, 0.31, 100};
  std::map<int, double> values;
  for (int dbe = 4; dbe <= 20; ++dbe) values[dbe] = published.at(dbe);
  values[30] = 1;
  const LogNormal fit = fit_log_normal(values).value();
  EXPECT_NEAR(fit.mu, 2.2, 0.005);
  EXPECT_NEAR(fit.sigma, 0.31, 0.005);
  EXPECT_NEAR(fit.area, 100, 0.5);
  EXPECT_FALSE(fit_log_normal({{5, 1}}));
}

TEST(Statistics, PairedTestGivesStudentsOwnResult) {
  const PairedTest test = paired_t_test({1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4});
  EXPECT_NEAR(test.t.value(), 4.0621, 1e-4);
  EXPECT_NEAR(test.p.value(), 0.002833, 1e-6);
  EXPECT_FALSE(paired_t_test({1, 1}).p);
}

TEST(Statistics, ComponentsOfARectangleAreItsSides) {
  const std::vector<std::vector<double>> values{{0, 4, 4, 0}, {0, 0, 2, 2}};
  const PrincipalComponents components =
      principal_components(2, 4, [&](std::size_t v, std::size_t s) { return values[v][s]; });
  EXPECT_NEAR(components.explained_share[0], 0.8, 1e-12);
  EXPECT_NEAR(components.scores[0][0], -2, 1e-12);
  EXPECT_NEAR(components.scores[2][1], 1, 1e-12);
  EXPECT_NEAR(components.loadings[0][0], 1, 1e-12);
}

}  // namespace
}  // namespace icrx
