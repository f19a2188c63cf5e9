#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "host/drivers/batch/sample_work.hpp"
#include "io/results/stored_peaks.hpp"

namespace icrx {

// Throws UsageError unless the samples' settings allow one chemistry. Returns what stands for them all.
std::string fingerprint_of_study(const std::vector<NamedRequest>& samples);

// A joint batch, in three steps. The first leaves each sample's calibrated peaks in the batch's folder, so
// that shards share that work. The second is quick, and gives every shard the same consensus list.
class JointStudy {
 public:
  // Samples stay in memory between the first step and the last as far as `spare_bytes` allow.
  JointStudy(const std::vector<NamedRequest>& samples, const BatchFolder& folder, const BlankShelf& blanks,
             double spare_bytes);

  // The first and last step may run for different samples at once. Their failures are recorded, not thrown.
  BatchRow calibrate(std::size_t sample, bool will_conclude, const Backend& backend);
  // Returns how many samples take part.
  std::size_t make_consensus(const Backend& backend);
  BatchRow conclude(std::size_t sample, const Backend& backend);

  [[nodiscard]] bool takes_part(std::size_t sample) const { return members_[sample].list.has_value(); }

  // Removes what was stored for other inputs or settings.
  void tidy() const;

 private:
  struct Member {
    Fingerprints fingerprints;
    std::optional<CalibratedList> list;  // without its peaks
    std::optional<IdentifiedSample> identified;
    std::vector<StageTime> times;  // that it took
  };

  [[nodiscard]] fs::path store_path(const std::string& key) const {
    return folder_.path() / ".icrx-joint" / key;
  }
  [[nodiscard]] IdentifiedSample identify(std::size_t sample, const Request& request, const Backend& backend,
                                          StageClock& clock) const;
  [[nodiscard]] SideFiles side_files_of(std::size_t sample) const;
  // Those with the study's polarity, the one with the most formulas first.
  [[nodiscard]] std::vector<std::size_t> merging_order(Polarity polarity) const;

  const std::vector<NamedRequest>& samples_;
  const BatchFolder& folder_;
  const BlankShelf& blanks_;
  std::atomic<double> spare_bytes_;
  std::vector<Member> members_;
  ConsensusList consensus_;
};

}  // namespace icrx
