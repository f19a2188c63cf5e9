#pragma once

#include <exception>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/lists/columns.hpp"
#include "io/lists/list_reading.hpp"
#include "io/lists/spellings.hpp"

namespace icrx {

// The peaks of one sample of a table. A fault in its own cells spoils no other sample.
struct TableSample {
  std::string name;
  std::optional<SampleColumn> column;  // in a wide table
  std::map<std::string, ListedScan, std::less<>> scans;
  std::optional<Polarity> polarity;
  std::exception_ptr fault;
};

// All samples of a table: a wide one has a column for each, a long one a column that names them, and a plain
// list is one sample without a name. Throws InputError.
class TableSamples {
 public:
  void start(Cells header, const HeaderMatch& match, const std::string& file);

  // In either layout, an intensity of 0 or none means that the sample lacks the peak.
  [[nodiscard]] bool marks_absence() const { return is_wide_ || name_column_; }

  // Whether a sample of a wide table has a value in the row.
  [[nodiscard]] bool has_any_in(Cells cells) const;

  // Those to which the row belongs.
  std::span<TableSample> of_row(Cells cells, const std::string& file, std::size_t line);

  // Removes the columns that turned out to be no samples.
  void finish(const ColumnMap& roles, const std::string& file);

  // Sends on the scans of the sample that the settings name, or of the only one. Throws SeveralSamples.
  void send(ListReading& reading) const;

 private:
  void settle_doubtful_columns(const ColumnMap& roles);

  bool is_wide_ = false;
  std::optional<std::size_t> name_column_;
  std::optional<std::size_t> count_column_;  // xcms's "npeaks"
  std::vector<TableSample> samples_;         // in the table's order
  std::map<std::string, std::size_t, std::less<>> places_;
  Spellings spellings_;
  std::optional<std::size_t> unnamed_line_;
};

}  // namespace icrx
