#pragma once

#include <gmock/gmock.h>

#include <map>
#include <string>
#include <vector>

#include "io/json.hpp"
#include "tests/support/folders.hpp"

namespace icrx::test {

using Words = std::vector<std::string>;

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

// Runs the command line in this process.
Outcome run_icrx(const Words& words);

// A table that icrx wrote, read independently of the product's own reader.
class Table {
 public:
  explicit Table(const fs::path& path);

  [[nodiscard]] std::size_t size() const { return rows_.size(); }
  [[nodiscard]] const std::string& text(std::size_t row, const std::string& column) const {
    return rows_.at(row).at(columns_.at(column));
  }
  [[nodiscard]] double number(std::size_t row, const std::string& column) const {
    return std::stod(text(row, column));
  }
  [[nodiscard]] std::vector<std::string> texts(const std::string& column) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& column) const;
  // Formula, ion and isotopes together.
  [[nodiscard]] std::string ion_key(std::size_t row) const;

 private:
  std::map<std::string, std::size_t> columns_;
  std::vector<std::vector<std::string>> rows_;
};

// A result against the simulator's truth.csv.
struct Score {
  double right = 0;
  double wrong_share = 0;
  double recall = 0;  // of the ions with an S/N of 15 or more and no close neighbour
  double rms_ppm = 0;
  double intensity_error = 0;  // the 90th percentile of the log ratio, after one common scale
};

// A test that runs the program in a folder of its own.
class ProgramTest : public testing::Test {
 protected:
  // Small segments in data(); `options` override their settings.
  void simulate(const Words& options = {});
  // `icrx run INPUT -o out()`, with the input data() unless one is given.
  [[nodiscard]] Outcome run(const Words& options = {}, const fs::path& input = {}) const;
  // The same, and fails the test unless it succeeds.
  Outcome run_well(const Words& options = {}, const fs::path& input = {}) const;
  // Expects this exit status, each of the words in the message, and no output folder.
  void expect_refusal(const Outcome& outcome, int status, const Words& words) const;

  // Saves the text as a peak list, and runs it.
  Outcome run_list(const std::string& text, const Words& options = {}) const {
    return run(options, write_text(folder / "list.csv", text));
  }
  // For each row of the result, its formula, ion and isotopes.
  [[nodiscard]] Words ions_found() const;

  [[nodiscard]] fs::path data() const { return folder / "data"; }
  [[nodiscard]] fs::path segment(int number) const;
  [[nodiscard]] fs::path method(int number) const {
    return segment(number) / "simulated.m/apexAcquisition.method";
  }
  [[nodiscard]] fs::path out() const { return folder / "out"; }
  [[nodiscard]] Table peaks() const { return Table{out() / "peaks.csv"}; }
  [[nodiscard]] Json summary() const { return Json::parse(read_text(out() / "summary.json")); }
  [[nodiscard]] Score score() const;

  TemporaryFolder folder;
};

}  // namespace icrx::test
