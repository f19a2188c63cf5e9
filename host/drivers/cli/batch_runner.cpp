#include "host/drivers/cli/batch_runner.hpp"

#include <algorithm>
#include <chrono>
#include <ostream>

#include "host/drivers/batch/joint_study.hpp"
#include "host/drivers/cli/progress_bar.hpp"

namespace icrx {

namespace {

std::string note_on(const BatchRow& row) {
  if (!row.summary.contains("segments")) return {};
  std::size_t most_files = 0;
  for (const Json& segment : row.summary["segments"])
    most_files = std::max(most_files, segment.value("files", Json{}).size());
  const std::size_t warnings = row.summary.value("warnings", Json{}).size();
  return (most_files > 1 ? fmt::format(", {} acquisitions co-added as repeats (--recursive keeps them apart)",
                                       most_files)
                         : "") +
         (warnings > 0 ? ", with " + counted(warnings, "warning") : "");
}

}  // namespace

void BatchRunner::run(const std::vector<std::size_t>& positions, const SampleWork& work) {
  std::vector<NamedRequest> chosen;
  chosen.reserve(positions.size());
  for (const std::size_t position : positions) chosen.push_back(samples_[position]);
  ProgressBar bar{console_};
  std::size_t finished = 0;
  const auto start = std::chrono::steady_clock::now();
  const auto report = [&](const BatchRow& row, double done_share) {
    const std::string left = time_left(std::chrono::steady_clock::now() - start, done_share);
    if (row.status == BatchRow::Status::kFailed) failures_.push_back(row);
    bar.wipe();
    console_.err << fmt::format("icrx: [{}/{}, {}] {}: {}{}{}\n", ++finished, chosen.size(), left, row.sample,
                                row.status == BatchRow::Status::kPending ? "calibrated" : name_of(row.status),
                                row.error.empty() ? "" : ": ", row.error.empty() ? note_on(row) : row.error);
    bar.begin(left, chosen.size(), finished);
  };
  const auto work_on_chosen = [&](std::size_t n, const Backend& backend) {
    return work(positions[n], backend);
  };
  process_samples(chosen, work_on_chosen, backend_, limits_, report);
  bar.wipe();
}

void BatchRunner::run_jointly(const std::vector<std::size_t>& own, BatchFolder& folder,
                              const BlankShelf& blanks) {
  // More would save little, and a study of any size is to fit a small machine.
  constexpr double kMostKeptBytes = 600e6;
  JointStudy study{samples_, folder, blanks, std::min(limits_.memory_bytes / 2, kMostKeptBytes)};
  // The other shards have usually done theirs by the time this one has done its own.
  std::vector<std::size_t> order = own;
  for (std::size_t n = 1; n < samples_.size(); ++n) {
    const std::size_t s = (own.front() + n) % samples_.size();
    if (!std::binary_search(own.begin(), own.end(), s)) order.push_back(s);
  }
  run(order, [&](std::size_t s, const Backend& backend) {
    return study.calibrate(s, std::binary_search(own.begin(), own.end(), s), backend);
  });
  const std::size_t members = study.make_consensus(backend_);
  if (members == 0) return;
  folder.expect_joint_samples(members);
  std::vector<std::size_t> to_do;
  std::copy_if(own.begin(), own.end(), std::back_inserter(to_do), [&](std::size_t s) {
    return study.takes_part(s) && folder.state_of(samples_[s]).status != BatchRow::Status::kDone;
  });
  run(to_do, [&](std::size_t s, const Backend& backend) { return study.conclude(s, backend); });
  if (own.size() == samples_.size()) study.tidy();
}

}  // namespace icrx
