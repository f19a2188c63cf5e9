#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace icrx {

// What happened, for code to ask. docs/troubleshooting.md explains each text.
enum class WarningCode {
  // Reading
  kInputLeftOut,
  kSheetLeftOut,
  kScansLeftOut,
  kOtherPolarityLeftOut,
  kRarePeaksLeftOut,
  kRowsPassedOver,
  kUnknownColumns,
  kNoIntensities,
  kMislabelledSpectrum,
  kLowResolution,
  kInconsistentMassLaw,
  kTruncatedScan,
  kBadScanList,
  // Transients and scans
  kRepeatMayDiffer,
  kEmptyRepeat,
  kOnlyNoise,
  kNotPhased,
  kUnalignedScans,
  kClipped,
  kScansDiffer,
  kIncompleteTimes,
  kBlankScans,
  kUnplacedPixels,
  kDeviceIncident,
  // Calibration, polarity and stitching
  kNotRecalibrated,
  kCalibrantsNotFound,
  kBorrowedCalibration,
  kUncorrectedError,
  kOpenAxis,
  kPolarityOverridden,
  kOpenPolarity,
  kContradictedPolarity,
  kGapBetweenWindows,
  kWeakSegment,
  // Formulas
  kNoPeakInRange,
  kOtherKindOfSample,
  kIonsBeyondLimits,
  kFitsNoChemistry,
  kNoFormulaInLimits,
  kManyWrongFormulas,
  kNoCcsColumn,
  kNoAnchor,
  // Studies
  kBlanksExplainMost,
  kNotAligned,
  kStudyFitsNoChemistry,
  kResultsNotInSheet,
  kElementsNotExported,
};

struct Warning {
  WarningCode code{};
  std::string text;

  bool operator==(const Warning&) const = default;
};

using Warnings = std::vector<Warning>;

inline bool has_warning(const Warnings& warnings, WarningCode code) {
  return std::any_of(warnings.begin(), warnings.end(), [&](const Warning& own) { return own.code == code; });
}

inline void remove_warnings(Warnings& warnings, WarningCode code) {
  std::erase_if(warnings, [&](const Warning& own) { return own.code == code; });
}

// Leaves out those that are there already.
inline void add_warnings(Warnings& warnings, const Warnings& more) {
  for (const Warning& own : more) {
    if (std::find(warnings.begin(), warnings.end(), own) == warnings.end()) warnings.push_back(own);
  }
}

inline std::vector<std::string> texts_of(const Warnings& warnings) {
  std::vector<std::string> texts;
  texts.reserve(warnings.size());
  for (const Warning& own : warnings) texts.push_back(own.text);
  return texts;
}

}  // namespace icrx
