#include "host/drivers/pipeline/side_files.hpp"

#include <fmt/format.h>

#include "host/base/limits.hpp"
#include "io/lists/calibrant_list.hpp"
#include "io/lists/ccs_library.hpp"
#include "io/lists/formula_lists.hpp"
#include "io/location.hpp"

namespace icrx {

SideFiles read_side_files(const Request& request, std::span<const Blank> blanks) {
  SideFiles files{blanks};
  if (const auto& file = request.calibrants) {
    const std::string text = read_whole({*file}, kMaxParameterFileBytes);
    for (const Polarity polarity : {Polarity::kPositive, Polarity::kNegative}) {
      std::vector<double> known_mz = parse_calibrant_list(text, *file, polarity, files.warnings);
      if (!known_mz.empty()) files.calibrants[polarity] = std::move(known_mz);
    }
  }
  if (const auto& file = request.mobility.ccs_library)
    files.ccs_library = parse_ccs_library(read_whole({*file}, kMaxParameterFileBytes), *file);
  if (request.known) files.suspects = read_suspects(*request.known, files.warnings);
  if (request.decisions) files.decisions = read_decisions(*request.decisions);
  return files;
}

void check_request(const Request& request, const Constraints& constraints, const SideFiles& side_files) {
  const std::optional<Polarity> stated = stated_polarity(request, constraints);
  if (stated) check_blank_polarity(side_files.blanks, *stated, request.input_name());
  if (request.assign)
    check_search_space(
        preset_chemistry(request.chemistry, request.preset, stated.value_or(usual_polarity(request.preset)))
            .space);
  if (request.calibrants &&
      (stated ? !side_files.calibrants.contains(*stated) : side_files.calibrants.empty())) {
    throw InputError(*request.calibrants,
                     fmt::format("lists no {} calibrant", stated ? name_of(*stated) : "usable"),
                     "check the list and --polarity");
  }
}

}  // namespace icrx
