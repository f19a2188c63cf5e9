#include "io/results/stored_sample.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/errors.hpp"
#include "host/base/limits.hpp"
#include "io/results/stored_table.hpp"

namespace icrx {

std::vector<Peak> read_stored_peak_list(const fs::path& folder) {
  // Stand-ins for a list that had neither, as for an FT-ICR peak near the threshold.
  constexpr double kUsualSn = 10;
  constexpr double kUsualResolvingPower = 4e5;
  StoredTable table{folder / "peaks.csv"};
  const std::array columns{table.column("mz"), table.column("intensity"), table.column("sn"),
                           table.column("resolving_power")};
  std::vector<Peak> peaks;
  while (table.next()) {
    const double mz = table.number(columns[0]);
    Peak& peak = peaks.emplace_back(Peak{.mz = mz, .measured_mz = mz, .intensity = table.number(columns[1])});
    peak.sn = static_cast<float>(std::clamp(table.number_or(columns[2], kUsualSn), 1.0, 1e9));
    peak.resolving_power =
        static_cast<float>(std::clamp(table.number_or(columns[3], kUsualResolvingPower), 1.0, 1e9));
    peak.sigma_ppm = usual_sigma_ppm(peak);
    if (peak.intensity == 0) peak.flags |= kNoIntensity;
    if (mz < kLowestMz || (peaks.size() > 1 && mz < peaks[peaks.size() - 2].mz))
      throw InputError((folder / "peaks.csv").string(), "is not sorted by m/z, so it has been changed",
                       "run that sample again");
  }
  return peaks;
}

void read_stored_sample(const fs::path& folder, std::span<const Blank> blanks, double blank_ratio,
                        bool is_neutral, Study& study, std::size_t place) {
  std::vector<Peak> flagged = blanks.empty() ? std::vector<Peak>{} : read_stored_peak_list(folder);
  flag_blank_peaks(flagged, blanks, blank_ratio);
  StudySample& sample = study.samples[place];
  bool has_ions = false;
  StoredTable peaks{folder / "peaks.csv"};
  const std::array columns{peaks.column("summed_intensity"),
                           peaks.column("class"),
                           peaks.column("dbe"),
                           peaks.column("formula"),
                           peaks.column("ion"),
                           peaks.column("isotopes"),
                           peaks.column("flags"),
                           peaks.column("theoretical_mz"),
                           peaks.column("error_ppm")};
  for (std::size_t row = 0; peaks.next(); ++row) {
    if (peaks.text(columns[0]).empty() || peaks.text(columns[6]).find("blank") != std::string_view::npos ||
        (row < flagged.size() && flagged[row].is_in_blank()))
      continue;
    study.add(place, {{peaks.string(columns[1]), peaks.count(columns[2]), peaks.string(columns[3]),
                       is_neutral ? "" : peaks.string(columns[4]), peaks.string(columns[5])},
                      peaks.number(columns[0]),
                      peaks.number(columns[7]),
                      peaks.number_or(columns[8], 0)});
    has_ions = true;
  }
  if (!has_ions)
    throw InputError(folder.string(), "has no assigned formula to compare",
                     "leave it out, or run it again with assignment");
  if (!fs::exists(folder / "exchange.csv")) return;

  StoredTable exchange{folder / "exchange.csv"};
  const std::size_t dbe = exchange.column("dbe");
  const std::size_t end = exchange.column("most_deuterium");
  for (std::size_t column = dbe + 1; column < end; ++column)
    sample.exchange_columns.push_back(exchange.header()[column]);
  while (exchange.next()) {
    std::vector<double>& abundances = sample.exchange_rows[{exchange.string(0), exchange.count(dbe)}];
    for (std::size_t column = dbe + 1; column < end; ++column) abundances.push_back(exchange.number(column));
  }
}

}  // namespace icrx
