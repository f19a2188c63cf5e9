#include "host/drivers/batch/batch_folder.hpp"

#include <algorithm>
#include <map>
#include <new>

#include "host/base/limits.hpp"
#include "host/drivers/pipeline/run.hpp"
#include "io/location.hpp"
#include "io/report/pages.hpp"
#include "io/results/summary_json.hpp"

namespace icrx {
namespace {

// A full disk may refuse even this. The sample is then pending, and the next run tries it again.
void try_to_record(const fs::path& path, const std::string& text) try {
  write_atomically(path, text);
} catch (const std::runtime_error&) {
  return;
}

}  // namespace

BatchRow BatchFolder::state_of(const NamedRequest& sample) const {
  return state_of(sample.name, fingerprints_of(sample.request).result + study_);
}

BatchRow BatchFolder::state_of(const std::string& name, const std::string& fingerprint) const {
  const fs::path own = folder_ / name;
  try {
    Json summary = OutputFolder::is_whole(own) ? read_summary(own) : Json{};
    if (summary.contains("fingerprint") && summary["fingerprint"] == fingerprint &&
        (!joint_samples_ || summary["joint"]["samples"] == *joint_samples_))
      return {name, BatchRow::Status::kDone, {}, std::move(summary), fs::exists(own / "report.html")};
    const std::string failure =
        fs::exists(failure_path(name)) ? read_whole({failure_path(name)}, kMaxParameterFileBytes) : "";
    if (failure.starts_with(fingerprint + '\n'))
      return {name, BatchRow::Status::kFailed, failure.substr(fingerprint.size() + 1)};
  } catch (const std::runtime_error&) {
    // Damaged, or being replaced this moment.
    return {name};
  }
  return {name};
}

void BatchFolder::compute(const NamedRequest& sample, const Fingerprints& fingerprints,
                          const Analyse& analyse) const {
  const fs::path own = folder_ / sample.name;
  const std::string fingerprint = fingerprints.result + study_;
  refuse_output_among_inputs(own, sample.request);
  OutputFolder output{own, OutputFolder::IfBusy::kWait};
  const auto is_done = [&] { return state_of(sample.name, fingerprint).status == BatchRow::Status::kDone; };
  if (is_done()) return;

  Progress silent;
  StageClock clock{silent};
  RunResult result = analyse(fingerprints, output, clock);
  result.fingerprint = fingerprint;
  write_result(result, sample.name, output, clock);
  // A run on another node may have done the same meanwhile, and be about to read its result.
  output.take_turn();
  if (!is_done()) output.commit();
}

std::optional<BatchRow> BatchFolder::attempt(const NamedRequest& sample,
                                             const std::function<void(const Fingerprints&)>& work) const {
  Fingerprints fingerprints;
  BatchRow failed{sample.name, BatchRow::Status::kFailed};
  try {
    fingerprints = fingerprints_of(sample.request);
    work(fingerprints);
    std::error_code ignored;
    fs::remove(failure_path(sample.name), ignored);
    return std::nullopt;
  } catch (const std::bad_alloc&) {
    failed.error = "out of memory; lower --memory or --jobs";
  } catch (const SeveralSamples& several) {
    failed.error = with_batch_command(several, sample.request).what();
  } catch (const std::exception& error) {
    failed.error = error.what();
  }
  try_to_record(failure_path(sample.name), fingerprints.result + study_ + '\n' + failed.error);
  return failed;
}

BatchRow BatchFolder::process(const NamedRequest& sample, const Analyse& analyse) const {
  BatchRow row;
  const std::optional<BatchRow> failure = attempt(sample, [&](const Fingerprints& fingerprints) {
    compute(sample, fingerprints, analyse);
    row = state_of(sample.name, fingerprints.result + study_);
  });
  return failure.value_or(row);
}

std::vector<BatchRow> BatchFolder::write_overview(const std::vector<NamedRequest>& samples,
                                                  const std::vector<BatchRow>& unrecorded) const {
  // The states are read during the turn, so the run that writes last has seen every other's results.
  OutputFolder output{folder_, OutputFolder::IfBusy::kWait};
  output.take_turn();
  std::map<std::string, const BatchRow*> failures;
  for (const BatchRow& row : unrecorded) failures[row.sample] = &row;
  std::vector<BatchRow> rows;
  for (const NamedRequest& sample : samples) {
    output.show_life();
    BatchRow& row = rows.emplace_back(state_of(sample));
    for (const char* bulky : {"segments", "classes"}) {
      if (row.summary.is_object()) row.summary.erase(bulky);
    }
    if (const auto own = failures.find(sample.name);
        own != failures.end() && row.status == BatchRow::Status::kPending)
      row = *own->second;
  }
  output.write_with(kBatchIndexName, [&](File& file) { write_batch_index(file, rows); });
  output.write(kBatchTableName, batch_csv(rows));
  output.commit();
  return rows;
}

}  // namespace icrx
