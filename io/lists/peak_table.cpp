#include "io/lists/peak_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/peak.hpp"
#include "host/base/text.hpp"

namespace icrx {
namespace {

constexpr const char* kMendCell = "correct that cell, or choose other columns with --columns";

// A workbook that a script wrote holds formulas without their results.
const char* remedy_for_cell(std::string_view text) {
  return text.starts_with('=') ? "open the file in a spreadsheet program and save it, so that the results of "
                                 "its formulas are stored"
                               : kMendCell;
}

bool names_a_total(std::string_view text) {
  if (text.size() < 3 || text.size() > 12 || text.front() < 'A') return false;
  const std::string plain = plain_name(text);
  return plain == "total" || plain == "grandtotal" || plain == "sum" || plain == "mean" || plain == "average";
}

}  // namespace

PeakRows::PeakRows(ListReading& reading)
    : reading_(reading), choices_(parse_column_choices(reading.settings.columns.value_or(""))) {}

bool PeakRows::is_header(Cells cells) const {
  if (cells.empty() || std::all_of(cells.begin(), cells.end(),
                                   [](std::string_view text) { return text.empty() || to_number(text); }))
    return false;
  const HeaderMatch match = match_header(cells, choices_);
  const ColumnMap& columns = match.columns;
  if (!columns[kMz] || *columns[kMz] >= cells.size() || to_number(cells[*columns[kMz]])) return false;
  return columns[kIntensity] || !match.sample_columns.empty() ||
         (cells.size() == 1 && cells[0].find_first_of(",;\t|") == std::string_view::npos);
}

void PeakRows::add_title(Cells cells) {
  for (const std::string_view text : cells) {
    if (text.starts_with("FTMS +") || text.starts_with("FTMS -"))
      polarity_ = text[5] == '+' ? Polarity::kPositive : Polarity::kNegative;
    if (text.ends_with("TIVE ION MODE"))
      reading_.constraints.polarity_hint =
          text.starts_with("POS") ? Polarity::kPositive : Polarity::kNegative;
  }
}

void PeakRows::start(Cells header, std::string place, std::size_t line) {
  if (header.size() > kMaxColumns)
    throw InputError(reading_.file, fmt::format("has more than {} columns", kMaxColumns),
                     "split it, or save it as a long table with a column 'sample'");
  HeaderMatch match = match_header(header, choices_);
  samples_.start(header, match, reading_.file);
  if (match.sample_columns.size() == 1) match.columns[kIntensity] = match.sample_columns[0].column;
  header_.assign(header.begin(), header.end());
  // PetroOrg spreads a formula over as many cells as it needs.
  start(match.columns, plain_name(header.back()) == "molecularformula" ? kMaxColumns : header.size(),
        std::move(place));
  if (match.doubled)
    refuse(line, fmt::format("two columns are named '{}'", header[match.columns[*match.doubled].value()]),
           "choose one by number with --columns");
  for (std::size_t role = 0; role < kRoleCount; ++role) {
    const bool is_switched_off = role == kSample && choices_[role] == "none";
    if (!choices_[role].empty() && !columns_[role] && !is_switched_off)
      refuse(line, fmt::format("no column is named '{}'", choices_[role]), "correct --columns");
  }
}

void PeakRows::start(const ColumnMap& columns, std::size_t width, std::string place) {
  columns_ = columns;
  width_ = width;
  place_ = std::move(place);
  reading_.columns.clear();
  for (std::size_t role = 0; role < kRoleCount; ++role) {
    if (const auto column = columns_[role]) {
      reading_.columns.push_back(
          fmt::format("{}: {}", kRoleNames[role],
                      *column < header_.size() ? header_[*column] : fmt::format("column {}", *column + 1)));
    }
  }
}

void PeakRows::refuse(std::size_t line, const std::string& cause, const char* remedy) const {
  throw InputError(fmt::format("{}, {} {}", reading_.file, place_, line), cause, remedy);
}

std::string_view PeakRows::cell(Cells cells, Role role) const {
  return columns_[role] && *columns_[role] < cells.size() ? cells[*columns_[role]] : std::string_view{};
}

// An m/z has decimals, so its last mark is the table's decimal mark.
std::optional<double> PeakRows::read_mz(std::string_view text) {
  const std::size_t last_mark = text.find_last_of(".,");
  const char mark =
      decimal_mark_ != 0 ? decimal_mark_ : (last_mark == std::string_view::npos ? '.' : text[last_mark]);
  const std::optional<double> mz = last_mark == std::string_view::npos || text[last_mark] == mark
                                       ? to_local_number(text, mark)
                                       : std::nullopt;
  if (mz && last_mark != std::string_view::npos) decimal_mark_ = mark;
  return mz;
}

std::optional<double> PeakRows::number(Cells cells, Role role, std::size_t line) const {
  const std::string_view text = cell(cells, role);
  if (text.empty()) return std::nullopt;
  const std::optional<double> value = to_local_number(text, decimal_mark_ != 0 ? decimal_mark_ : '.');
  if (value ? std::abs(*value) < 1e30 : means_missing(text)) return value;
  refuse(line,
         fmt::format("{} is '{:.40}', which is not a number{}", kRoleNames[role], text,
                     decimal_mark_ == ',' ? " with a decimal comma, as the m/z values have" : ""),
         remedy_for_cell(text));
}

// Rows that hold no peak: repeated headers, comments, units under the header, block titles and continuations.
void PeakRows::skip_or_refuse(Cells cells, std::size_t line) {
  const std::string_view mz_text = cell(cells, kMz);
  if (std::equal(cells.begin(), cells.end(), header_.begin(), header_.end())) return;
  const bool has_no_number = std::none_of(cells.begin(), cells.end(), [](std::string_view text) {
    return to_local_number(text, '.') || to_local_number(text, ',');
  });
  const bool is_unit_row =
      rows_ == 0 && has_no_number && mz_text.find_first_of("0123456789") == std::string_view::npos;
  if (is_comment(cells) || is_unit_row ||
      (mz_text.empty() && cell(cells, kIntensity).empty() && !samples_.has_any_in(cells))) {
    if (skipped_++ == 0) first_skipped_line_ = line;
    return;
  }
  if (mz_text.empty()) refuse(line, "the m/z is missing", kMendCell);
  const bool other_mark = to_local_number(mz_text, '.') || to_local_number(mz_text, ',');
  refuse(line,
         fmt::format("the m/z is '{:.40}', which {}", mz_text,
                     other_mark ? "has another decimal mark than the rows above" : "is not a number"),
         remedy_for_cell(mz_text));
}

void PeakRows::note_polarity(Cells cells, std::size_t line, std::optional<Polarity>& polarity) const {
  if (!polarity) polarity = polarity_;
  const std::string_view ion = cell(cells, kIon);
  const std::string_view charge = cell(cells, kCharge);
  // A charge without a sign may be just its size, except in CoreMS's "Ion Charge".
  const bool is_signed = !charge.empty() && *columns_[kCharge] < header_.size() &&
                         header_[*columns_[kCharge]].size() > 6 && to_number(charge) > 0;
  const bool negative = ion.ends_with("]-") || ion == "M-." || (charge.starts_with('-') && charge.size() > 1);
  if (!negative && !ion.ends_with("]+") && ion != "M+." && !charge.starts_with('+') && !is_signed) return;
  const Polarity own = negative ? Polarity::kNegative : Polarity::kPositive;
  if (polarity && polarity != own)
    refuse(line, "mixed polarity: the table has both positive and negative ions",
           "save each polarity as its own list");
  polarity = own;
}

void PeakRows::add_peak(Cells cells, double mz, std::size_t line, TableSample& sample) {
  if (sample.column) columns_[kIntensity] = sample.column->column;
  const std::optional<double> intensity = columns_[kIntensity] ? number(cells, kIntensity, line) : 0.0;
  if (samples_.marks_absence() && columns_[kIntensity] && intensity.value_or(0) == 0) return;
  has_intensities_ = has_intensities_ || intensity > 0;
  if (!intensity) refuse(line, "the intensity is missing", kMendCell);
  const std::string_view scan_name = cell(cells, kScan);
  auto found = sample.scans.find(scan_name);
  ListedScan& scan =
      (found != sample.scans.end() ? found : sample.scans.try_emplace(std::string{scan_name}).first)->second;
  scan.mz.push_back(mz);
  scan.intensity.push_back(*intensity);

  // Either the value itself, or what gives it as a ratio.
  const auto add_ratio = [&](std::vector<float>& values, Role direct, double numerator, Role denominator) {
    if (!columns_[direct] && !columns_[denominator]) return;
    const double below = columns_[direct] ? 0 : number(cells, denominator, line).value_or(0);
    values.push_back(static_cast<float>(
        std::clamp(below > 0 ? numerator / below : number(cells, direct, line).value_or(0), 0.0, 1e12)));
  };
  add_ratio(scan.sn, kSn, *intensity, kNoise);
  add_ratio(scan.resolving_power, kResolvingPower, mz, kFwhm);
  if (columns_[kFlags]) {
    const auto flag_if = [&](std::string_view name, PeakFlag flag) {
      return cell(cells, kFlags).find(name) != std::string_view::npos ? flag : 0;
    };
    scan.flags.push_back(static_cast<std::uint16_t>(
        flag_if("pick-up", kPickUp) | flag_if("harmonic", kHarmonic) | flag_if("sideband", kSideband)));
  }
  if (columns_[kCcs] || columns_[kDrift] || columns_[kQScore]) {
    scan.features.push_back({std::string{cell(cells, kId)}, number(cells, kCcs, line),
                             number(cells, kDrift, line), number(cells, kQScore, line)});
  }
  note_polarity(cells, line, sample.polarity);
}

void PeakRows::add_row(Cells cells, std::size_t line, bool ends_in_unnamed_columns) {
  if (cells.empty()) return;
  stop_.obey();
  // R writes row names without a heading for them.
  if (rows_ == 0 && cells.size() == width_ + 1 && columns_[kMz] == 0 && cells[0] == "1" &&
      cells[1].find('.') != std::string_view::npos)
    has_row_names_ = true;
  if (has_row_names_ && cells.size() > 1) cells = cells.subspan(1);

  const std::optional<double> mz = read_mz(cell(cells, kMz));
  if (!mz) return skip_or_refuse(cells, line);
  // Only in text can a number be taken for two cells.
  if (cells.size() > width_ && place_ == "line" && !ends_in_unnamed_columns) {
    refuse(line,
           fmt::format("the row has {} cells, and the table {} columns; commas may stand both between cells "
                       "and within numbers",
                       cells.size(), width_),
           "save it with semicolons or tabs, or with decimal points");
  }
  if (columns_[kMz] != 0 && names_a_total(cells.front()))
    refuse(line, fmt::format("the row is a '{}', not a peak", cells.front()), "remove it");
  if (*mz < kLowestMz || *mz > kHighestMz)
    refuse(line, fmt::format("the m/z is {}, outside {} to {}", *mz, kLowestMz, kHighestMz), kMendCell);
  if (++rows_ > kMaxListRows)
    refuse(line, fmt::format("the limit is {} rows", kMaxListRows), "raise the threshold of the export");
  has_decimals_ = has_decimals_ || *mz != std::floor(*mz);
  for (TableSample& sample : samples_.of_row(cells, reading_.file, line)) {
    try {
      if (!sample.fault) add_peak(cells, *mz, line, sample);
    } catch (const InputError&) {
      if (!samples_.marks_absence()) throw;
      sample.fault = std::current_exception();
    }
  }
}

void PeakRows::finish() {
  if (rows_ == 0)
    throw InputError(reading_.file, "has a header but no peaks under it",
                     "check that the export is complete");
  samples_.finish(columns_, reading_.file);
  if (!has_decimals_) {
    throw InputError(reading_.file,
                     "its m/z values are all whole numbers: they were rounded, or a decimal comma was taken "
                     "for a separator, or the column is not the m/z",
                     "export it with all decimals, or choose columns with --columns");
  }
  if (skipped_ > 0) {
    reading_.warnings.push_back(
        {WarningCode::kRowsPassedOver,
         fmt::format("{}: passed over {} with no m/z and no intensity, the first at {} {}", reading_.file,
                     counted(skipped_, "row"), place_, first_skipped_line_)});
  }
  if (!has_intensities_)
    reading_.warnings.push_back(
        {WarningCode::kNoIntensities, reading_.file + ": has no intensities, so isotope ratios cannot help"});
  reading_.table = std::make_shared<const TableSamples>(std::move(samples_));
  reading_.table->send(reading_);
}

}  // namespace icrx
