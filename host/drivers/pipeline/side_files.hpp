#pragma once

#include <span>
#include <vector>

#include "host/science/identify/identify.hpp"
#include "host/science/study/blanks.hpp"
#include "host/science/workflows/decisions.hpp"
#include "host/science/workflows/mobility.hpp"
#include "host/science/workflows/suspects.hpp"

namespace icrx {

// What a request names beside its inputs.
struct SideFiles {
  std::span<const Blank> blanks;
  KnownIons calibrants;
  std::vector<CcsEntry> ccs_library;
  std::vector<Suspect> suspects;
  std::vector<Decision> decisions;
  Warnings warnings;
};

// `blanks` must outlive the result.
SideFiles read_side_files(const Request& request, std::span<const Blank> blanks);

// Throws InputError or UsageError if the request and its files do not suit what the input records.
void check_request(const Request& request, const Constraints& constraints, const SideFiles& side_files);

}  // namespace icrx
