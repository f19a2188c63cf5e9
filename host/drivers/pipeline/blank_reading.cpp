#include "host/drivers/pipeline/blank_reading.hpp"

#include "host/drivers/pipeline/assignment.hpp"
#include "host/drivers/pipeline/picking.hpp"
#include "io/inputs/discovery.hpp"

namespace icrx {
namespace {

// A column's number carries over to any table, so it can point at one whose header says that it is something
// else.
bool header_contradicts_columns(Request request) {
  const std::vector<std::string> given = columns_read(request);
  request.read.columns.reset();
  const auto name_in = [](const std::string& column) { return column.substr(column.find(':')); };
  return std::ranges::any_of(columns_read(request), [&](const std::string& own) {
    return std::ranges::any_of(
        given, [&](const std::string& other) { return other != own && name_in(other) == name_in(own); });
  });
}

// The options that describe the layout of the sample's file hold for a blank as far as they fit its own.
PickedSample pick_blank(const Request& request, const Backend& backend, StageClock& clock) {
  enum Dropped : unsigned { kColumns = 1, kSheet = 2, kPerScan = 4, kCombinations = 8 };
  const ReadSettings& read = request.read;
  const unsigned given =
      (read.columns ? kColumns : 0U) | (read.sheet ? kSheet : 0U) | (read.per_scan ? kPerScan : 0U);
  std::exception_ptr first_error;
  for (unsigned dropped = 0; dropped < kCombinations; ++dropped) {
    if ((dropped & ~given) != 0) continue;
    Request own = request;
    if ((dropped & kColumns) != 0) own.read.columns.reset();
    if ((dropped & kSheet) != 0) own.read.sheet.reset();
    if ((dropped & kPerScan) != 0) own.read.per_scan = false;
    try {
      if (!own.read.columns || !request.blanks.samples.empty() || !header_contradicts_columns(own))
        return pick_sample(own, {}, backend, clock);
    } catch (const SeveralSamples&) {
      throw;
    } catch (const InputError&) {
      if (!first_error) first_error = std::current_exception();
    }
  }
  std::rethrow_exception(first_error);
}

Blank read_blank(Request request, const Backend& backend) {
  Progress silent;
  StageClock clock{silent};
  PickedSample picked = pick_blank(request, backend, clock);
  // --polarity has chosen its scans, and must not hide what it is.
  request.polarity.reset();
  Identification found = identify_sample(std::move(picked), request, {}, backend, clock).identification;
  // A few contaminants can seem likely in either polarity, unless they are series enough to calibrate on.
  const Certainty needed = found.traits.is_calibrated ? Certainty::kLikely : Certainty::kSure;
  return {request.input_name(),
          found.verdict.polarity_certainty >= needed ? std::optional{found.polarity()} : std::nullopt,
          calibrated(std::move(found.peaks), found.axis)};
}

// A folder may hold the segments of one blank, or several blanks. So may a table.
void add_blanks(const Request& request, const Backend& backend, std::vector<Blank>& blanks) {
  for (std::vector<Request> open{request}; !open.empty();) {
    const Request own = std::move(open.back());
    open.pop_back();
    try {
      blanks.push_back(read_blank(own, backend));
    } catch (const SeveralSamples& several) {
      Warnings ignored;
      const std::vector<Input> files = find_inputs(own.inputs, ignored);
      if (files.front().location.path != files.back().location.path) {
        for (const Input& file : files) open.emplace_back(own).inputs = {file.location.path};
      } else if (!several.table_samples().empty()) {
        for (const std::string& name : several.table_samples()) open.emplace_back(own).read.sample = name;
      } else {
        throw several.with_remedy("give each blank a --blank of its own");
      }
    }
  }
}

}  // namespace

Request settings_for_blanks(const Request& request) {
  Request own{.polarity = request.polarity,
              .read = request.read,
              .signal = request.signal,
              .band = request.band,
              .assign = false,
              .blanks = {request.blanks.paths, request.blanks.samples}};
  if (!own.blanks.samples.empty()) own.inputs = request.inputs;
  own.read.scans.reset();
  own.read.sample.reset();
  return own;
}

std::vector<Blank> read_blanks(const Request& request, const Backend& backend) {
  std::vector<Blank> blanks;
  for (const std::string& path : request.blanks.paths) {
    Request own = request;
    own.inputs = {path};
    add_blanks(own, backend, blanks);
  }
  for (const std::string& name : request.blanks.samples) {
    Request own = request;
    own.read.sample = name;
    add_blanks(own, backend, blanks);
  }
  return blanks;
}

}  // namespace icrx
