#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/lists/delimited_text.hpp"

namespace icrx {

enum Role : std::size_t {
  kMz,
  kIntensity,
  kSn,
  kNoise,
  kResolvingPower,
  kFwhm,
  kCcs,
  kDrift,
  kQScore,
  kId,
  kScan,
  kCharge,
  kIon,
  kFlags,
  kSample,
  kRoleCount
};

// As --columns and `icrx info` name them.
inline constexpr std::array<std::string_view, kRoleCount> kRoleNames{
    "mz", "intensity", "sn",     "noise", "resolving_power", "fwhm",  "ccs", "drift_time", "q_score",
    "id", "scan",      "charge", "ion",   "flags",           "sample"};

// The position of each role's column, from 0.
using ColumnMap = std::array<std::optional<std::size_t>, kRoleCount>;

// For each role, the name or the number from 1 that the user gave, or nothing.
using ColumnChoices = std::array<std::string, kRoleCount>;

// Reads "mz=Masse,intensity=3". Throws UsageError.
ColumnChoices parse_column_choices(std::string_view text);

// Lower case, without spaces or punctuation: "Obs. m/z" becomes "obsmz".
std::string plain_name(std::string_view name);

// Whether a cell is empty, or has a mark for that, like NA or a dash.
bool means_missing(std::string_view text);

struct SampleColumn {
  std::size_t column = 0;
  bool is_doubtful = false;  // named like RT or SN, so that only its values can tell
};

struct HeaderMatch {
  ColumnMap columns;
  std::optional<Role> doubled;               // two columns have the name that would be chosen for it
  std::vector<SampleColumn> sample_columns;  // of a wide table, which has no one column of intensities
};

// Where a measured and a calculated m/z stand side by side, it takes the measured one.
HeaderMatch match_header(Cells header, const ColumnChoices& choices);

// Only the columns that the user gave by number.
ColumnMap numbered_columns(const ColumnChoices& choices);

}  // namespace icrx
