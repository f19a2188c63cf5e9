#include "host/science/calibration/axis_proposals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/parallel.hpp"

namespace icrx {
namespace {

constexpr std::size_t kWeighedAxes = 10;
constexpr double kSameAxisSigmas = 3;
constexpr std::array<double, 2> kElectronShiftsDa{-kElectronDa, kElectronDa};

double usual_vote_sigma_ppm(const MzInterval& interval) {
  return median(values_of(interval.candidates, std::mem_fn(&CandidateCalibrant::sigma_ppm)));
}

std::vector<AxisError> errors_along(const Ballot& ballot, std::span<const std::size_t> counted,
                                    std::span<const double> offsets_ppm) {
  constexpr double kPeaksPerIndependentError = 4;  // the members of a series err alike
  const OffsetGrid grid = ballot.intervals().front().grid();
  std::vector<AxisError> errors;
  for (const std::size_t z : counted) {
    const MzInterval& interval = ballot.intervals()[z];
    const double sigma_ppm =
        usual_vote_sigma_ppm(interval) /
        std::sqrt(1 + static_cast<double>(interval.candidates.size()) / kPeaksPerIndependentError);
    errors.push_back({interval.centre_mz, ballot.scale.shift_ppm(interval.centre_mz) + offsets_ppm[z],
                      in_quadrature(sigma_ppm, grid.step_ppm() / 2)});
  }
  sort_by_key(errors, std::mem_fn(&AxisError::mz));
  return errors;
}

// It gives the shape of the axis, even if it is on a wrong series.
std::vector<double> best_supported_path(const Ballot& ballot) {
  std::vector<std::vector<double>> paths(ballot.votes.size());
  std::vector<double> support(paths.size());
  for_each_in_parallel(paths.size(), [&](std::size_t k) {
    paths[k] = likeliest_offsets(ballot.votes[k], ballot.steps);
    for (std::size_t z = 0; z < paths[k].size(); ++z)
      support[k] += std::max(ballot.votes[k][z].log_odds_at(paths[k][z]), 0.0);
  });
  return paths[static_cast<std::size_t>(std::max_element(support.begin(), support.end()) - support.begin())];
}

// For each shift, the mean log odds of a vote as the kind of sample that suits it best.
std::vector<double> fits_of_shifts(const Ballot& ballot, std::span<const std::size_t> counted,
                                   std::span<const double> path, std::span<const double> shifts_da) {
  double candidates = 0;
  for (const std::size_t z : counted)
    candidates += static_cast<double>(ballot.intervals()[z].candidates.size());
  return values_of(shifts_da, [&](double shift_da) {
    double best = -HUGE_VAL;
    for (const std::vector<MzInterval>& intervals : ballot.votes) {
      double sum = 0;
      for (const std::size_t z : counted)
        sum += intervals[z].log_odds_at(path[z] + da_to_ppm(shift_da, intervals[z].centre_mz));
      best = std::max(best, sum);
    }
    return best / candidates;
  });
}

// The positions of the values that are the greatest within reach.
std::vector<std::size_t> local_maxima(std::span<const double> values, std::size_t reach) {
  return positions_where(values.size(), [&](std::size_t n) {
    const auto own = values.begin() + static_cast<long>(n);
    return std::max_element(own - static_cast<long>(std::min(n, reach)),
                            own + static_cast<long>(std::min(reach + 1, values.size() - n))) == own;
  });
}

// An error of the two physical terms, with the electron.
struct ErrorLine {
  double score;
  double level_ppm;  // at the middle m/z
  double rise_ppm;   // from there to twice that
  double electron_da;

  [[nodiscard]] double offset_ppm(double mz, double middle_mz) const {
    return level_ppm + rise_ppm * (mz / middle_mz - 1) + da_to_ppm(electron_da, mz);
  }
};

// The best level for each slope, as one kind of sample.
std::vector<ErrorLine> lines_through(const std::vector<MzInterval>& intervals, const MzRange& range,
                                     const CorrectionCurve& scale, double sigma_ppm) {
  constexpr double kSteepestPpm = 10;
  const OffsetGrid grid = intervals.front().grid();
  constexpr auto kCount = static_cast<long>(OffsetGrid::kCount);
  // Most instruments are nearly right. This only ranks the lines, for ErrorPrior to weigh the best.
  std::vector<double> level_priors(OffsetGrid::kCount);
  for (std::size_t n = 0; n < level_priors.size(); ++n)
    level_priors[n] = -std::log1p(std::abs(grid.ppm(n) + scale.shift_ppm(range.centre())));
  const double rise_step_ppm = sigma_ppm * range.centre() / range.width();
  const long rises = std::lround(kSteepestPpm / rise_step_ppm);
  std::vector<ErrorLine> lines;
  for (const double electron_da : kElectronShiftsDa) {
    for (long rise = -rises; rise <= rises; ++rise) {
      ErrorLine line{0, 0, rise_step_ppm * static_cast<double>(rise), electron_da};
      std::vector<double> scores = level_priors;
      for (const MzInterval& interval : intervals) {
        const long steps = std::lround(line.offset_ppm(interval.centre_mz, range.centre()) / grid.step_ppm());
        for (long n = std::max(-steps, 0L); n < std::min(kCount - steps, kCount); ++n)
          scores[static_cast<std::size_t>(n)] += interval.log_odds[static_cast<std::size_t>(n + steps)];
      }
      const auto best = std::max_element(scores.begin(), scores.end());
      line.score = *best - std::log1p(square(line.rise_ppm));
      line.level_ppm = grid.ppm(static_cast<std::size_t>(best - scores.begin()));
      lines.push_back(line);
    }
  }
  return lines;
}

}  // namespace

AxisProposals propose_shifted_paths(const Ballot& ballot, bool is_trusted) {
  // Only ranks the shifts, for SeriesEvidence to weigh the best.
  constexpr double kIndependentVotes = 10;
  const std::vector<MzInterval>& intervals = ballot.intervals();
  const std::vector<double> path = best_supported_path(ballot);
  AxisProposals found{positions_where(path.size(), [&](std::size_t z) {
    return std::ranges::any_of(ballot.votes,
                               [&](const std::vector<MzInterval>& own) { return own[z].favours(path[z]); });
  })};
  if (found.counted.empty()) return found;
  const MzInterval& middle = intervals[found.counted[found.counted.size() / 2]];
  const OffsetGrid grid = middle.grid();
  const double sigma_da = ppm_to_da(usual_vote_sigma_ppm(middle), middle.centre_mz);
  const double step_da = std::max(ppm_to_da(grid.step_ppm(), middle.centre_mz), sigma_da / 8);
  const long steps = std::lround(ppm_to_da(2 * grid.reach_ppm, middle.centre_mz) / step_da);
  std::vector<double> shifts_da;
  for (long n = -steps; n <= steps; ++n) shifts_da.push_back(step_da * static_cast<double>(n));
  const std::vector<double> fits = fits_of_shifts(ballot, found.counted, path, shifts_da);

  const std::vector<AxisError> errors = errors_along(ballot, found.counted, path);
  const ErrorPrior prior{errors, is_trusted};
  const auto log_priors_of = [&](std::size_t n) {
    return std::array{prior.log_density(shifts_da[n] - kElectronShiftsDa[0]) + std::log(sigma_da),
                      prior.log_density(shifts_da[n] - kElectronShiftsDa[1]) + std::log(sigma_da)};
  };
  const auto rank = [&](std::size_t n) {
    return kIndependentVotes * fits[n] + log_sum_exp(log_priors_of(n));
  };
  const auto reach = static_cast<std::size_t>(kSameAxisSigmas * sigma_da / step_da) + 1;
  std::vector<std::size_t> chosen = greatest(local_maxima(fits, reach), kWeighedAxes, rank);
  // A list that is calibrated already gets a hearing, however rare its classes.
  for (const double electron_da : kElectronShiftsDa) {
    const AxisError& own = errors[errors.size() / 2];
    const double position = static_cast<double>(steps) + (electron_da - ppm_to_da(own.ppm, own.mz)) / step_da;
    if (position < 0 || position >= static_cast<double>(fits.size() - 1)) continue;
    const auto is_near = [&](std::size_t n) {
      return std::abs(static_cast<double>(n) - position) < static_cast<double>(reach);
    };
    if (std::ranges::none_of(chosen, is_near))
      chosen.push_back(static_cast<std::size_t>(std::lround(position)));
  }
  for (const std::size_t n : chosen) {
    std::vector<double> offsets_ppm = path;
    for (std::size_t z = 0; z < path.size(); ++z)
      offsets_ppm[z] += da_to_ppm(shifts_da[n], intervals[z].centre_mz);
    found.axes.push_back({offsets_ppm, errors_along(ballot, found.counted, offsets_ppm), log_priors_of(n)});
    for (std::size_t near = n - std::min(n, reach); near < std::min(n + reach + 1, fits.size()); ++near)
      found.axes.back().prior_nearby += std::exp(log_sum_exp(log_priors_of(near))) / 2 * step_da / sigma_da;
  }
  return found;
}

AxisProposals propose_lines(const Ballot& ballot, bool is_trusted) {
  const std::vector<MzInterval>& intervals = ballot.intervals();
  AxisProposals found{std::vector<std::size_t>(intervals.size())};
  std::iota(found.counted.begin(), found.counted.end(), 0);
  std::vector<double> all_mz;
  for (const MzInterval& interval : intervals)
    all_mz.insert(all_mz.end(), interval.candidates.size(), interval.centre_mz);
  const MzRange range = MzRange{quantile(all_mz, 0.1), quantile(all_mz, 0.9)}.widened(kCH2Da);
  const double sigma_ppm = median(values_of(intervals, usual_vote_sigma_ppm));
  std::vector<std::vector<ErrorLine>> by_kind(ballot.votes.size());
  for_each_in_parallel(by_kind.size(), [&](std::size_t k) {
    by_kind[k] = lines_through(ballot.votes[k], range, ballot.scale, sigma_ppm);
  });
  std::vector<ErrorLine> lines;
  for (const std::vector<ErrorLine>& own : by_kind) lines.insert(lines.end(), own.begin(), own.end());

  std::vector<ErrorLine> chosen;
  for (const ErrorLine& line : greatest(lines, lines.size(), std::mem_fn(&ErrorLine::score))) {
    // Lines that cross among the peaks give most of them the same formulas.
    const auto is_alike = [&](const ErrorLine& other) {
      const auto apart_ppm = [&](double mz) {
        return line.offset_ppm(mz, range.centre()) - other.offset_ppm(mz, range.centre());
      };
      return std::abs(apart_ppm(range.centre())) < kSameAxisSigmas * sigma_ppm ||
             apart_ppm(range.low) * apart_ppm(range.high) < 0;
    };
    if (chosen.size() == kWeighedAxes || std::ranges::any_of(chosen, is_alike)) continue;
    chosen.push_back(line);
    AxisProposal& axis = found.axes.emplace_back();
    axis.offsets_ppm = values_of(
        intervals, [&](const MzInterval& own) { return line.offset_ppm(own.centre_mz, range.centre()); });
    axis.errors = errors_along(ballot, found.counted, axis.offsets_ppm);
    const auto error_at = [&](double mz) {
      return AxisError{mz, ballot.scale.shift_ppm(mz) + line.offset_ppm(mz, range.centre()), sigma_ppm / 2};
    };
    const ErrorPrior prior{{error_at(range.low), error_at(range.high)}, is_trusted};
    for (std::size_t p = 0; p < 2; ++p)
      axis.log_priors[p] = prior.log_joint_density(-kElectronShiftsDa[p]) + 2 * std::log(sigma_ppm);
  }
  return found;
}

}  // namespace icrx
