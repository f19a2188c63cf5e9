#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/drivers/batch/samples.hpp"
#include "host/drivers/pipeline/progress.hpp"
#include "io/results/batch_table.hpp"
#include "io/results/output_folder.hpp"

namespace icrx {

// The output of a batch. All its state is on disk, so any number of runs can share it, or resume it.
class BatchFolder {
 public:
  // May add files of its own to the sample's output.
  using Analyse = std::function<RunResult(const Fingerprints&, OutputFolder&, StageClock&)>;

  // `study` stands for all the samples of a joint batch, on which each result depends.
  explicit BatchFolder(fs::path folder, std::string study = {})
      : folder_(std::move(folder)), study_(std::move(study)) {}

  [[nodiscard]] const fs::path& path() const { return folder_; }

  // A joint result from when another number of samples could be read no longer counts.
  void expect_joint_samples(std::size_t count) { joint_samples_ = count; }

  // A result or a failure counts only if it is for the present inputs, settings and version.
  [[nodiscard]] BatchRow state_of(const NamedRequest& sample) const;

  // Does the sample, unless another run does it first. A failure is recorded, not thrown.
  [[nodiscard]] BatchRow process(const NamedRequest& sample, const Analyse& analyse) const;

  // Does other work on a sample. Its failure is recorded, and returned.
  std::optional<BatchRow> attempt(const NamedRequest& sample,
                                  const std::function<void(const Fingerprints&)>& work) const;

  // Writes the table and the index page, and returns their rows. `unrecorded` are failures that could not be
  // saved.
  std::vector<BatchRow> write_overview(const std::vector<NamedRequest>& samples,
                                       const std::vector<BatchRow>& unrecorded) const;

 private:
  [[nodiscard]] fs::path failure_path(const std::string& name) const {
    return folder_ / ".icrx-failures" / name;
  }
  [[nodiscard]] BatchRow state_of(const std::string& name, const std::string& fingerprint) const;
  void compute(const NamedRequest& sample, const Fingerprints& fingerprints, const Analyse& analyse) const;

  fs::path folder_;
  std::string study_;
  std::optional<std::size_t> joint_samples_;
};

}  // namespace icrx
