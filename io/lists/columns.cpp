#include "io/lists/columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <fmt/ranges.h>
#include "host/base/errors.hpp"
#include "host/base/limits.hpp"
#include "host/base/text.hpp"
#include "host/science/chemistry/elements.hpp"

namespace icrx {
namespace {

// Plain names, the most wanted first.
constexpr std::array<std::string_view, kRoleCount> kKnownNames{
    "observedmz obsmz measmz measuredmz expmz exptmz experimentalmz mzexp mzobs mzobserved mzmeasured "
    "peaklocation mz moz moverz masstocharge "
    "centroidmz peakmz observedmass measuredmass expmass experimentalmass mass calibratedmz recalmz "
    "recalibratedmz rowmz mzmed averagemz mw",
    "intensity i observedintens observedintensity intens int peakheight height absabu absintensity "
    "absoluteintensity peakintensity imagnitude abundance monointy "
    "abund counts relabundance relativeabundance relativeintensity relintensity relabu relabudance relative "
    "i% peakarea "
    "area summedintensity sumintensity maximumintensity maxintensity maxo into",
    "sn snr signal2noise signalnoise signaltonoise signaltonoiseratio snratio noisesigma",
    "noise",
    "resolvingpower res resolution rp",
    "fwhm",
    "ccs ccsa2 ccs2 dtccsn2 collisioncrosssection",
    "dt drifttime drifttimems",
    "qscore",
    "id featureid idresult",
    "scannumber scannum scan",
    "ioncharge charge",
    "ion",
    "flags",
    "sample samplename sampleid file filename fileid"};

// What other programs put beside the samples of a wide table.
constexpr std::string_view kAnnotationNames =
    "index rowid peakid formula molecularformula molformula class heteroatomclass compoundclass elcomp "
    "neutralmass calculatedmz calcmz theoreticalmz theormz theormass error errorppm ppm ppmerror mzerrorppm "
    "candidates dbe dbeo kmd km kendrickmass ai aimod nosc hc oc nc gfe isotopes adduct rt retentiontime "
    "rowretentiontime confidence score foundin loadingpc1 loadingpc2 unnamed0 mzmin mzmax rtmed rtmin rtmax "
    "npeaks peakidx mslevel pcgroup "
    "fold tstat pvalue qvalue anova alignmentid averagertmin kendrickmassdefect";

// "Intensity (a.u.)" is an intensity.
std::string_view without_unit(std::string_view name) {
  return name.ends_with(')') || name.ends_with(']') ? name.substr(0, name.find_last_of("([")) : name;
}

bool names_an_intensity(const std::vector<std::string>& names) {
  const std::vector<std::string_view> known = split_words(kKnownNames[kIntensity], " ");
  return std::find_first_of(names.begin(), names.end(), known.begin(), known.end()) != names.end();
}

// mzmine names a column after each file, like "river.mzML Peak area" or "datafile:river.mzML:area".
std::vector<std::size_t> columns_of_files(Cells header) {
  for (const char* ending : {" peak area", ":area", " peak height", ":height"}) {
    std::vector<std::size_t> columns;
    for (std::size_t i = 0; i < header.size(); ++i) {
      if (header[i].find('.') < header[i].size() - 1 && header[i].find(". ") == std::string_view::npos &&
          lower_case(header[i]).ends_with(ending))
        columns.push_back(i);
    }
    if (!columns.empty()) return columns;
  }
  return {};
}

// The columns of a table without one of intensities that can be samples, by their names.
std::vector<SampleColumn> find_sample_columns(const std::vector<std::string>& names, Cells header,
                                              const ColumnMap& known) {
  constexpr std::size_t kLongestInitials = 3;
  // In Formularity's report they are those after "Candidates".
  const auto candidates = std::find(names.begin(), names.end(), "candidates");
  const bool is_formularity = names[0] == "mass" && candidates != names.end();
  const std::vector<std::string_view> annotations = split_words(kAnnotationNames, " ");
  // Samples may be called C or N too, but then H does not follow C.
  const bool has_element_counts =
      std::adjacent_find(header.begin(), header.end(), [](auto first, auto second) {
        return (first == "C" || first == "C13" || first == "13C") && second == "H";
      }) != header.end();
  std::vector<SampleColumn> columns;
  for (auto i = is_formularity ? static_cast<std::size_t>(candidates - names.begin()) + 1 : 0;
       i < names.size(); ++i) {
    const bool is_count = has_element_counts && (element_index(header[i]) < kElements.size() ||
                                                 names[i] == "c13" || names[i] == "13c");
    const bool has_role = i == known[kMz] || std::find(&known[kSn], &known[kSample], i) != &known[kSample];
    const bool is_annotation =
        is_count || has_role ||
        std::find(annotations.begin(), annotations.end(), names[i]) != annotations.end();
    const bool may_be_initials =
        !is_count && names[i].size() <= kLongestInitials && names[i].size() == header[i].size() &&
        (!has_role || i == known[kSn] || i == known[kResolvingPower] || i == known[kDrift]);
    if (!header[i].empty() && (is_formularity || !is_annotation || may_be_initials))
      columns.push_back({i, is_annotation && !is_formularity});
  }
  if ((!is_formularity && columns.size() < 2) || std::ranges::all_of(columns, &SampleColumn::is_doubtful))
    columns.clear();
  return columns;
}

}  // namespace

std::string plain_name(std::string_view name) {
  std::string plain = lower_case(name.substr(0, 200));
  std::erase_if(plain, [](char c) { return !(c >= 'a' && c <= 'z') && !(c >= '0' && c <= '9') && c != '%'; });
  return plain;
}

bool means_missing(std::string_view text) {
  const std::string plain = plain_name(text);
  const bool is_mark =
      text == "\u2013" || text == "\u2014" || text.find_first_not_of("-.?*/") == std::string_view::npos;
  return is_mark || plain == "na" || plain == "nan" || plain == "null" || plain == "none" || plain == "inf";
}

ColumnChoices parse_column_choices(std::string_view text) {
  ColumnChoices choices;
  for (const std::string_view pair : split_words(text, ",")) {
    const std::size_t equals = pair.find('=');
    const auto* role = std::find_if(kRoleNames.begin(), kRoleNames.end(), [&](std::string_view name) {
      return plain_name(name) == plain_name(pair.substr(0, equals));
    });
    if (equals == std::string_view::npos || role == kRoleNames.end() ||
        trimmed(pair.substr(equals + 1)).empty()) {
      throw UsageError(fmt::format("--columns: '{}' is not like mz=Mass or intensity=3; the roles are {}",
                                   pair, fmt::join(kRoleNames, ", ")));
    }
    choices[static_cast<std::size_t>(role - kRoleNames.begin())] = trimmed(pair.substr(equals + 1));
  }
  return choices;
}

ColumnMap numbered_columns(const ColumnChoices& choices) {
  ColumnMap columns;
  for (std::size_t role = 0; role < kRoleCount; ++role) {
    const double number = to_number(choices[role]).value_or(0);
    if (number >= 1 && number <= kMaxColumns) columns[role] = static_cast<std::size_t>(number) - 1;
  }
  return columns;
}

HeaderMatch match_header(Cells header, const ColumnChoices& choices) {
  std::vector<std::string> names;
  std::vector<std::string> bare_names;
  for (const std::string_view cell : header) {
    names.push_back(plain_name(cell));
    // A relative intensity or a calculated m/z is not made the real thing by being named so in brackets.
    const bool qualifies = names.back().find("calc") != std::string::npos ||
                           names.back().find("theo") != std::string::npos || names.back().ends_with("ppm");
    bare_names.push_back(qualifies ? "" : plain_name(without_unit(cell)));
  }
  HeaderMatch match{numbered_columns(choices), {}};
  for (std::size_t role = 0; role < kRoleCount; ++role) {
    std::optional<std::size_t>& column = match.columns[role];
    for (std::size_t i = 0; i < header.size() && !column && !choices[role].empty(); ++i) {
      if (lower_case(header[i]) == lower_case(choices[role])) column = i;
    }
    for (const std::string_view known : split_words(choices[role].empty() ? kKnownNames[role] : "", " ")) {
      for (const std::vector<std::string>* own : {&names, &bare_names}) {
        const auto found = std::find(own->begin(), own->end(), known);
        if (column || found == own->end()) continue;
        column = found - own->begin();
        if (role <= kIntensity && std::count(found, own->end(), known) > 1)
          match.doubled = static_cast<Role>(role);
      }
    }
  }
  if (!match.columns[kMz] || names.empty()) return match;
  // Of samples that are lettered, the ninth is no intensity.
  const std::size_t intensity = match.columns[kIntensity].value_or(0);
  if (choices[kIntensity].empty() && intensity >= 2 && header[intensity] == "I" &&
      header[intensity - 1] == "H" && header[intensity - 2] == "G")
    match.columns[kIntensity].reset();
  const std::vector<std::size_t> of_files = columns_of_files(header);
  if (choices[kIntensity].empty() && !of_files.empty()) {
    match.columns[kIntensity].reset();
    for (const std::size_t column : of_files) match.sample_columns.push_back({column});
  } else if (!match.columns[kIntensity] && choices[kIntensity].empty()) {
    match.sample_columns = find_sample_columns(names, header, match.columns);
  } else if (match.columns[kIntensity] && !choices[kIntensity].empty() && !names_an_intensity(names)) {
    const std::vector<SampleColumn> all = find_sample_columns(names, header, match.columns);
    if (std::ranges::count(all, intensity, &SampleColumn::column) > 0) match.sample_columns = {{intensity}};
  }
  if (!match.sample_columns.empty()) match.columns[kSample].reset();
  return match;
}

}  // namespace icrx
