#pragma once

#include <vector>

#include "host/drivers/batch/sample_work.hpp"
#include "host/drivers/batch/scheduler.hpp"
#include "host/drivers/cli/command.hpp"

namespace icrx {

// Works through some of a batch's samples, and tells the user how far it is.
class BatchRunner {
 public:
  BatchRunner(const std::vector<NamedRequest>& samples, const Backend& backend, const BatchLimits& limits,
              Console& console)
      : samples_(samples), backend_(backend), limits_(limits), console_(console) {}

  // `work` gets positions among all the samples.
  void run(const std::vector<std::size_t>& positions, const SampleWork& work);
  // `own` are the positions of this shard's samples, in rising order.
  void run_jointly(const std::vector<std::size_t>& own, BatchFolder& folder, const BlankShelf& blanks);

  [[nodiscard]] const std::vector<BatchRow>& failures() const { return failures_; }

 private:
  const std::vector<NamedRequest>& samples_;
  const Backend& backend_;
  BatchLimits limits_;
  Console& console_;
  std::vector<BatchRow> failures_;
};

}  // namespace icrx
