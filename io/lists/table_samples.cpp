#include "io/lists/table_samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/base/errors.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/base/text.hpp"
#include "io/text_encoding.hpp"

namespace icrx {
namespace {

std::string some_of(const std::vector<std::string>& names) {
  constexpr std::size_t kShown = 4;
  std::string text;
  for (std::size_t n = 0; n < std::min(names.size(), kShown); ++n)
    text += fmt::format("{}'{:.60}'", n > 0 ? ", " : "", names[n]);
  return names.size() > kShown ? text + " and more" : text;
}

// By m/z.
std::map<double, double> log_heights(const TableSample& sample) {
  std::map<double, double> heights;
  for (const auto& [name, scan] : sample.scans) {
    for (std::size_t i = 0; i < scan.mz.size(); ++i)
      heights[scan.mz[i]] = std::log(std::abs(scan.intensity[i]));
  }
  return heights;
}

// An intensity has the size of another sample's, and rises and falls with it. All three are judgements.
bool is_like_intensities(const TableSample& own, const TableSample& other) {
  constexpr double kMostFactor = 5;
  constexpr double kLeastCorrelation = 0.3;
  constexpr double kLargestAnnotation = 1e4;
  const std::map<double, double> others = log_heights(other);
  std::vector<double> a;
  std::vector<double> b;
  for (const auto& [mz, height] : log_heights(own)) {
    if (!others.contains(mz)) continue;
    a.push_back(height);
    b.push_back(others.at(mz));
  }
  if (a.empty() || std::abs(median(a) - median(b)) > std::log(kMostFactor)) return false;
  const std::string name = plain_name(own.name);
  if (median(a) > std::log(kLargestAnnotation) && name != "rp" && name != "res" && name != "sn" &&
      name != "snr")
    return true;
  for (std::vector<double>* values : {&a, &b}) {
    const double middle = median(*values);
    for (double& value : *values) value -= middle;
  }
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) >
         kLeastCorrelation * static_cast<double>(a.size()) * root_mean_square(a) * root_mean_square(b);
}

bool holds_counts_up_to(const TableSample& sample, double most) {
  return std::ranges::all_of(sample.scans, [&](const auto& entry) {
    return std::ranges::all_of(entry.second.intensity,
                               [&](double value) { return value <= most && value == std::floor(value); });
  });
}

}  // namespace

void TableSamples::start(Cells header, const HeaderMatch& match, const std::string& file) {
  name_column_ = match.columns[kSample];
  is_wide_ = !match.sample_columns.empty();
  if (const auto found = std::ranges::find(header, "npeaks"); found != header.end())
    count_column_ = found - header.begin();
  for (const SampleColumn& own : match.sample_columns) {
    const std::string name{header[own.column]};
    if (places_.try_emplace(name, samples_.size()).second) {
      samples_.push_back({name, own});
    } else if (!own.is_doubtful) {
      throw InputError(file, fmt::format("two samples are named '{}'", name), "give each a name of its own");
    }
  }
}

bool TableSamples::has_any_in(Cells cells) const {
  return std::ranges::any_of(samples_, [&](const TableSample& own) {
    return own.column && !own.column->is_doubtful && own.column->column < cells.size() &&
           to_number(cells[own.column->column]) > 0;
  });
}

std::span<TableSample> TableSamples::of_row(Cells cells, const std::string& file, std::size_t line) {
  if (is_wide_) return samples_;
  std::string_view name = name_column_ && *name_column_ < cells.size() ? cells[*name_column_] : "";
  if (name_column_ && name.empty() && !unnamed_line_) unnamed_line_ = line;
  // A lone sample may be named in only some of its rows.
  if (name.empty() && !samples_.empty()) return {samples_.data(), 1};
  auto place = places_.find(name);
  if (place == places_.end()) {
    if (!name.empty()) spellings_.note(name, fmt::format("{}, line {}", file, line));
    if (samples_.empty() || !samples_.front().name.empty()) samples_.emplace_back();
    samples_.back().name = name;
    place = places_.emplace(name, samples_.size() - 1).first;
  }
  return {&samples_[place->second], 1};
}

void TableSamples::settle_doubtful_columns(const ColumnMap& roles) {
  constexpr std::size_t kMostCompared = 12;
  std::vector<const TableSample*> certain;
  for (const TableSample& own : samples_) {
    if (!own.column.value().is_doubtful && certain.size() < kMostCompared) certain.push_back(&own);
  }
  for (TableSample& own : samples_) {
    SampleColumn& column = own.column.value();
    if (!column.is_doubtful || own.fault || std::ranges::none_of(certain, [&](const TableSample* other) {
          return is_like_intensities(own, *other);
        }))
      continue;
    column.is_doubtful = false;
    for (TableSample& sample : samples_) {
      for (auto& [name, scan] : sample.scans) {
        if (column.column == roles[kSn]) scan.sn.clear();
        if (column.column == roles[kResolvingPower]) scan.resolving_power.clear();
        if (column.column == roles[kDrift]) scan.features.clear();
      }
    }
  }
  std::erase_if(samples_, [](const TableSample& own) { return own.column.value().is_doubtful; });
}

void TableSamples::finish(const ColumnMap& roles, const std::string& file) {
  if (unnamed_line_ && samples_.size() > 1)
    throw InputError(fmt::format("{}, line {}", file, *unnamed_line_), "names no sample",
                     "fill in every row");
  if (!is_wide_ || samples_.size() == 1) return;
  std::vector<std::string> names;
  for (const TableSample& own : samples_) names.push_back(own.name);
  // After its count of peaks, xcms counts the samples of each group that have the feature.
  const auto most = static_cast<double>(samples_.size());
  std::erase_if(samples_, [&](const TableSample& own) {
    const bool is_text = own.fault && own.scans.empty();
    if (!count_column_ || own.column.value().column != *count_column_ + 1 || !holds_counts_up_to(own, most))
      return is_text;
    ++*count_column_;
    return true;
  });
  settle_doubtful_columns(roles);
  if (samples_.size() < 2)
    throw InputError(file, "has no intensities among its columns " + some_of(names),
                     "name them with --columns, like intensity=2");
}

void TableSamples::send(ListReading& reading) const {
  const std::optional<std::string>& wanted = reading.settings.sample;
  auto own = wanted ? std::ranges::find(samples_, *wanted, &TableSample::name) : samples_.begin();
  if (wanted && own == samples_.end())
    own = std::ranges::find(samples_, comparable_name(*wanted),
                            [](const TableSample& sample) { return comparable_name(sample.name); });
  if (own == samples_.end() || (!wanted && samples_.size() > 1)) {
    std::vector<std::string> names;
    for (const TableSample& sample : samples_) {
      if (!sample.name.empty()) names.push_back(sample.name);
    }
    if (!wanted)
      throw SeveralSamples(
          reading.file, fmt::format("holds {}, {}", counted(names.size(), "sample"), some_of(names)), names);
    throw InputError(reading.file,
                     fmt::format("has no sample '{}'{}", *wanted,
                                 names.empty() ? "" : "; its samples are " + some_of(names)),
                     "correct the name");
  }
  if (own->fault) std::rethrow_exception(own->fault);
  if (own->scans.empty())
    throw InputError(reading.file, "the sample has no intensity above 0", "leave it out");
  std::vector<ListedScan> scans;
  for (const auto& [name, listed] : own->scans) {
    ListedScan& scan = scans.emplace_back(listed);
    if (const double number = to_number(name).value_or(0); number >= 1 && number < 1e15)
      scan.number = static_cast<std::size_t>(number);
    scan.polarity = own->polarity;
    if (marks_absence()) scan.is_profile = false;
  }
  std::ranges::stable_sort(scans, {}, &ListedScan::number);
  for (ListedScan& scan : scans) reading.sink(std::move(scan));
}

}  // namespace icrx
