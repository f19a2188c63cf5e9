#pragma once

#include <map>
#include <string>
#include <vector>

#include "host/base/interruption.hpp"
#include "io/lists/columns.hpp"
#include "io/lists/list_reading.hpp"
#include "io/lists/table_samples.hpp"

namespace icrx {

// Turns the rows under a header, from text or from a workbook, into scans. Every row is either read, counted
// in a warning, or refused with its line.
class PeakRows {
 public:
  explicit PeakRows(ListReading& reading);

  [[nodiscard]] const ColumnChoices& choices() const { return choices_; }
  // Whether the row names an m/z and an intensity or samples, or is an m/z column alone.
  [[nodiscard]] bool is_header(Cells cells) const;

  // Lines above the header may tell the polarity.
  void add_title(Cells cells);
  // `place` is "line" or like "sheet Peaks, row".
  void start(Cells header, std::string place, std::size_t line);
  // For a table without a header.
  void start(const ColumnMap& columns, std::size_t width, std::string place);
  void add_row(Cells cells, std::size_t line, bool ends_in_unnamed_columns = false);
  void finish();

 private:
  [[noreturn]] void refuse(std::size_t line, const std::string& cause, const char* remedy) const;
  [[nodiscard]] std::string_view cell(Cells cells, Role role) const;
  std::optional<double> read_mz(std::string_view text);
  [[nodiscard]] std::optional<double> number(Cells cells, Role role, std::size_t line) const;
  void skip_or_refuse(Cells cells, std::size_t line);
  void add_peak(Cells cells, double mz, std::size_t line, TableSample& sample);
  void note_polarity(Cells cells, std::size_t line, std::optional<Polarity>& polarity) const;

  ListReading& reading_;
  ColumnChoices choices_;
  TableSamples samples_;
  StopRequest stop_;
  ColumnMap columns_;
  std::vector<std::string> header_;
  std::size_t width_ = 0;  // the most cells that a row may have
  std::string place_;
  char decimal_mark_ = 0;  // 0 until an m/z shows it
  bool has_row_names_ = false;
  bool has_decimals_ = false;
  bool has_intensities_ = false;
  std::optional<Polarity> polarity_;  // that a title tells
  std::size_t rows_ = 0;
  std::size_t skipped_ = 0;
  std::size_t first_skipped_line_ = 0;
};

}  // namespace icrx
