#pragma once

#include <vector>

#include "host/base/peak.hpp"

namespace icrx {

// The error of a tall peak's m/z, from how exactly series repeat. Absent if there are none.
std::optional<double> scatter_of_list(const std::vector<Peak>& peaks);

// Estimates what a list leaves out: S/N from its noise level, and the error of each m/z from how exactly its
// homologous series repeat. A list without series gets `usual_error_ppm`. `peaks` is sorted by m/z.
void complete_listed_peaks(std::vector<Peak>& peaks, double usual_error_ppm);

}  // namespace icrx
