#include "io/lists/calibrant_list.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/errors.hpp"
#include "host/base/limits.hpp"
#include "host/base/text.hpp"
#include "host/science/chemistry/formula.hpp"
#include "io/lists/delimited_text.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

// The place of the first cell that is a number with decimals. A name may hold spaces, or be a whole number.
std::optional<std::pair<std::size_t, double>> first_decimal(Cells cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::size_t mark = cells[i].find_last_of(".,");
    const std::optional<double> mz =
        mark == std::string_view::npos ? std::nullopt : to_local_number(cells[i], cells[i][mark]);
    if (mz && *mz >= kLowestMz && *mz <= kHighestMz) return std::pair{i, *mz};
  }
  return std::nullopt;
}

// Like "1-", "-1" or "+".
std::optional<int> signed_charge(std::string_view text) {
  const std::size_t sign = text.find_first_of("+-");
  if (text.empty() || text.size() > 3 || (sign != 0 && sign != text.size() - 1)) return std::nullopt;
  const double size =
      text.size() == 1 ? 1 : to_number(text.substr(sign == 0 ? 1 : 0, text.size() - 1)).value_or(0);
  return size >= 1 ? std::optional{static_cast<int>(text[sign] == '+' ? size : -size)} : std::nullopt;
}

// A row that ends in an ion's formula, with its charge before or after it. A formula without any charge is a
// molecule, if it can be one. Returns the m/z, with the sign of its charge.
std::optional<double> mz_by_formula(Cells cells, Polarity polarity) try {
  std::optional<int> charge;
  std::string_view formula;
  for (const std::string_view cell : cells) {
    if (!cell.empty() && cell.find_first_not_of("0123456789") == cell.find('.') &&
        cell.find('.') != std::string_view::npos)
      return std::nullopt;
    signed_charge(cell) ? void(charge = signed_charge(cell)) : void(formula = cell);
  }
  if (formula.ends_with('+') || formula.ends_with('-')) {
    charge = charge.value_or(formula.back() == '+' ? 1 : -1);
    formula.remove_suffix(1);
  }
  Composition atoms = parse_composition(formula);
  if (formula.find_first_of("0123456789") == std::string_view::npos) return std::nullopt;
  const int own = charge.value_or(polarity == Polarity::kPositive ? 1 : -1);
  if (!charge && twice_usual_dbe(atoms) % 2 == 0) atoms = add_atoms(atoms, parse_composition("H"), own);
  return mass_da(atoms) / own - kElectronDa;
} catch (const UsageError&) {
  return std::nullopt;
}

}  // namespace

std::vector<double> parse_calibrant_list(std::string bytes, const std::string& file, Polarity polarity,
                                         Warnings& warnings) {
  std::string text = to_plain_utf8(std::move(bytes));
  // A decimal comma stands between two digits, in most rows.
  std::ptrdiff_t decimal_commas = 0;
  for (std::size_t i = 1; i + 3 < text.size(); ++i)
    decimal_commas +=
        text[i] == ',' && text.substr(i + 1, 3).find_first_not_of("0123456789") == std::string::npos ? 1 : 0;
  const bool has_decimal_points =
      decimal_commas == 0 || std::ranges::count(text, '.') > std::ranges::count(text, '\n') / 2;
  std::replace_if(
      text.begin(), text.end(), [&](char c) { return c == ';' || (c == ',' && has_decimal_points); }, ' ');
  std::vector<double> reference_mz;
  bool has_rows = false;
  for (RowSplitter rows{text, RowSplitter::kAnySpace}; rows.next();) {
    const Cells cells = rows.cells();
    if (cells.empty() || is_comment(cells)) continue;
    const auto found = first_decimal(cells);
    const std::optional<double> calculated = found ? std::nullopt : mz_by_formula(cells, polarity);
    if (!found && !calculated) {
      const std::string place = fmt::format("{}, line {}", file, rows.line());
      if (has_rows)
        throw InputError(
            place, "the row has no m/z",
            "write each calibrant as its name, m/z and charge, or as its charge and ion formula");
      // Without any number, it is a header.
      if (std::ranges::any_of(cells, [](std::string_view cell) {
            return cell.find_first_of("0123456789") != std::string_view::npos;
          }))
        add_warnings(
            warnings,
            {{WarningCode::kRowsPassedOver,
              place +
                  ": is no calibrant, since it has neither an m/z nor a formula, and is taken for a title"}});
      continue;
    }
    has_rows = true;
    if (calculated && (*calculated > 0) == (polarity == Polarity::kPositive))
      reference_mz.push_back(std::abs(*calculated));
    if (!found) continue;
    const std::string_view charge = found->first + 1 < cells.size() ? cells[found->first + 1] : "";
    if (charge.size() > 3 ||
        charge.find(polarity == Polarity::kPositive ? '-' : '+') == std::string_view::npos)
      reference_mz.push_back(found->second);
  }
  std::sort(reference_mz.begin(), reference_mz.end());
  return reference_mz;
}

}  // namespace icrx
