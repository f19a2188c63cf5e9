#pragma once

#include <set>
#include <vector>

#include "host/base/errors.hpp"
#include "host/science/study/comparison.hpp"
#include "io/results/output_folder.hpp"

namespace icrx {

enum class StudyExport { kMetaboDirect, kPyKrev, kFtmsRanalysis };

// Each has a row per molecule, with intensities as measured, since these programs normalise for themselves.
void write_study_exports(OutputFolder& output, const std::set<StudyExport>& exports, const Study& study,
                         Warnings& warnings);

}  // namespace icrx
