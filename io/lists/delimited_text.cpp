#include "io/lists/delimited_text.hpp"

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/base/text.hpp"

namespace icrx {
namespace {

void replace_all(std::string& text, std::string_view old_text, std::string_view new_text) {
  for (std::size_t at = text.find(old_text); at != std::string::npos;
       at = text.find(old_text, at + new_text.size()))
    text.replace(at, old_text.size(), new_text);
}

}  // namespace

bool RowSplitter::ends_cell(std::size_t i) const {
  const char c = rest_[i];
  if (c == '\n') return true;
  if (separator_ == kAnySpace) return c == ' ' || c == '\t';
  if (separator_ == kWideSpace) return c == '\t' || rest_.substr(i, 2) == "  ";
  return c == separator_;
}

std::string_view RowSplitter::take_cell() {
  const bool by_spaces = separator_ == kAnySpace || separator_ == kWideSpace;
  while (!rest_.empty() && (rest_.front() == ' ' || (by_spaces && rest_.front() == '\t')))
    rest_.remove_prefix(1);
  if (rest_.starts_with('"')) {
    std::size_t close = rest_.find('"', 1);
    while (close != std::string_view::npos && rest_.substr(close, 2) == "\"\"")
      close = rest_.find('"', close + 2);
    const std::size_t after = close == std::string_view::npos
                                  ? close
                                  : (by_spaces ? close + 1 : rest_.find_first_not_of(' ', close + 1));
    // A stray quote is just a character. It must not swallow the rows after it.
    const std::string_view inside = rest_.substr(1, close - 1);
    const auto line_ends =
        close == std::string_view::npos ? 0 : std::count(inside.begin(), inside.end(), '\n');
    if (close != std::string_view::npos && (after >= rest_.size() || ends_cell(after)) && line_ends <= 3) {
      next_line_ += static_cast<std::size_t>(line_ends);
      rest_.remove_prefix(std::min(after, rest_.size()));
      if (inside.find('"') == std::string_view::npos) return trimmed(inside);
      replace_all(unquoted_.emplace_back(inside), "\"\"", "\"");
      return trimmed(unquoted_.back());
    }
  }
  std::size_t end = 0;
  while (end < rest_.size() && !ends_cell(end)) ++end;
  const std::string_view cell = rest_.substr(0, end);
  rest_.remove_prefix(end);
  return trimmed(cell);
}

// The usual row has neither quotes nor spaces, and is split far sooner.
bool RowSplitter::take_plain_row() {
  if (separator_ == kAnySpace || separator_ == kWideSpace) return false;
  const std::string_view row = rest_.substr(0, rest_.find('\n'));
  unsigned char is_odd = 0;
  for (const char c : row)
    is_odd |= static_cast<unsigned char>(c != separator_) &
              static_cast<unsigned char>(static_cast<unsigned char>(c) <= '"');
  if (is_odd != 0) return false;
  for (const char *start = row.data(), *const end = start + row.size();
       start <= end && cells_.size() < most_cells_;) {
    const char* stop = start;
    while (stop != end && *stop != separator_) ++stop;
    cells_.emplace_back(start, stop);
    if (stop == end) break;
    start = stop + 1;
  }
  // A separator that ends the text starts no cell.
  if (row.size() == rest_.size() && row.ends_with(separator_) && cells_.back().empty()) cells_.pop_back();
  rest_.remove_prefix(std::min(row.size() + 1, rest_.size()));
  return true;
}

bool RowSplitter::next() {
  if (rest_.empty()) return false;
  cells_.clear();
  unquoted_.clear();
  line_ = next_line_++;
  for (char stop = take_plain_row() ? '\n' : '\0'; stop != '\n' && !rest_.empty();) {
    const std::string_view cell = take_cell();
    if (cells_.size() < most_cells_) cells_.push_back(cell);
    stop = rest_.empty() ? '\n' : rest_.front();
    rest_.remove_prefix(std::min<std::size_t>(1, rest_.size()));
  }
  full_width_ = cells_.size();
  while (!cells_.empty() && (cells_.back().empty() || cells_.back() == "\x1A")) cells_.pop_back();
  if (separator_ == kAnySpace || separator_ == kWideSpace) full_width_ = cells_.size();
  return true;
}

bool is_comment(Cells cells) {
  if (cells.empty() || !cells[0].starts_with('#')) return false;
  const std::string_view word = cells[0].substr(1);
  // In any language, a spreadsheet's error is in capitals, and ends in a mark or is a short form of "not
  // available".
  const bool is_in_capitals = word.find_first_of(" abcdefghijklmnopqrstuvwxyz") == std::string_view::npos;
  const bool is_error = is_in_capitals && (word.ends_with('!') || word.ends_with('?') ||
                                           (word.starts_with('N') && word.size() <= 3));
  const bool is_too_narrow = !word.empty() && word.find_first_not_of('#') == std::string_view::npos &&
                             cells.size() > 1 && to_number(cells[1]);
  return !is_error && !is_too_narrow;
}

std::optional<double> to_local_number(std::string_view text, char decimal_mark) {
  if (decimal_mark == '.') {
    if (const auto plain = to_number(text)) return plain;
  }
  if (text.size() > 64) return std::nullopt;
  std::string own{text};
  for (const char* space : {"\u00A0", "\u202F", "\u2009", "\u200B", "\uFEFF"}) replace_all(own, space, " ");
  replace_all(own, "\u2019", "'");
  replace_all(own, "\u2212", "-");
  // Spreadsheets mark numbers that are kept as text in these two ways.
  if (own.starts_with("=\"") && own.ends_with('"') && own.size() > 2) own = own.substr(2, own.size() - 3);
  own = std::string{trimmed(std::string_view{own}.substr(own.starts_with('\'') ? 1 : 0))};

  const std::size_t whole_end = std::min(own.find_first_of(std::string{decimal_mark} + "eE"), own.size());
  const std::string_view marks = decimal_mark == '.' ? ", '" : ". '";
  std::string digits;
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (marks.find(own[i]) == std::string_view::npos) {
      digits += own[i] == decimal_mark ? '.' : own[i];
    } else if (i == 0 || i >= whole_end || (whole_end - i) % 4 != 0 ||
               (digits.size() == i && (i > 3 || own[0] == '0'))) {
      return std::nullopt;
    }
  }
  // A mark at the end separates cells, not decimals.
  return digits.ends_with('.') ? std::nullopt : to_number(digits);
}

}  // namespace icrx
