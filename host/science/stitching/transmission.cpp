#include "host/science/stitching/transmission.hpp"

#include <algorithm>
#include <array>

#include "host/base/numerics/least_squares.hpp"
#include "host/base/numerics/statistics.hpp"
#include "host/science/stitching/window_observations.hpp"
#include "kernels/parallel.hpp"

namespace icrx {
namespace {

// Unknowns of the quadrupole, and then of each segment.
enum Shared : std::size_t {
  kLogLowEdge,
  kLogHighEdge,
  kLowInset,
  kHighInset,
  kUsualWidth,
  kGainTrend,
  kGainBend,
  kSharedCount
};
enum Own : std::size_t { kLogGain, kLow, kHigh, kOutlineLevel, kOutlineSlope, kOwnCount };

// Below this the window is a leak rather than an edge, and follows no model.
constexpr double kLowestModelledLog = -4;

// Starting values, which the overlaps overrule. A logistic edge rises from 10% to 90% over 4.4 of its widths,
// so this one takes a sixth of the window. Ion sources hold their output to about a fifth from segment to
// segment.
constexpr double kUsualEdgeShare = 0.04;
constexpr double kUsualGainScatter = 0.2;
constexpr double kSteepestUsualEdgeDa = 0.1;
constexpr double kSoftestUsualEdgeDa = 2;

// How far the unknowns may be from those values, as standard deviations. All are judgements.
constexpr double kLogEdgeSigma = 0.7;         // a factor of two
constexpr double kLogEdgeAsymmetry = 0.3;     // a quadrupole's two edges are much alike
constexpr double kInsetSigmaEdges = 2;        // between a recorded limit and the half height
constexpr double kRecordedLimitEdges = 0.2;   // from segment to segment, once that inset is known
constexpr double kApparentLimitEdges = 3;     // of a limit that is read from the peaks
constexpr double kWidthScatterEdges = 0.3;    // the windows of one sample are about equally wide
constexpr double kOutlineSlopePerDa = 0.015;  // an envelope that changes by a factor of e over 70 Da
constexpr double kOutlineLevelSigma = 3;      // only keeps the step finite where there is no outline
// Of the logarithm of the gain, per segment. Overlaps can feign the first, since an uneven edge biases them
// all alike, and each errs by the second. A trend beyond that is the operator's.
constexpr double kFeignedGainTrend = 0.02;
constexpr double kGainErrorOfOverlap = 0.1;
// Where windows meet only on their edges, a gain cannot be told from a shift of those.
constexpr double kLeastOverlapEdgesForTrend = 3;
constexpr double kWidestGainSpan = 300;
constexpr double kFreeGainTrend = 1;
constexpr double kNoGainTrend = 1e-4;
constexpr double kMostSteepening = 15;
constexpr double kMostSoftening = 4;
// Real edges are only roughly logistic, the less so the further down.
constexpr double kRatioMisfitPerSquaredDepth = 0.02;
constexpr double kOutlineMisfitPerDepth = 0.15;

// The schedule of the fit, tuned on simulated segments.
constexpr int kTransmissionRounds = 24;
constexpr int kRoundsWithFreeTrend = 14;
constexpr double kStepShare = 0.7;
constexpr double kMostLogEdgeStep = 0.15;
constexpr double kFirstTolerance = 30;
constexpr double kToleranceDecay = 0.6;
constexpr double kPlateauQuantile = 0.6;

std::size_t unknown(std::size_t segment, Own own) { return kSharedCount + segment * kOwnCount + own; }

// The logarithm of a window at one m/z, and its derivatives by the unknowns.
struct LogWindow {
  double value;
  double by_low;
  double by_high;
  double by_log_low_edge;
  double by_log_high_edge;
};

double softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }

class TransmissionFit {
 public:
  explicit TransmissionFit(std::span<const SegmentPeaks* const> segments)
      : segments_(segments), observed_(segments.size()), values_(kSharedCount + segments.size() * kOwnCount) {
    for_each_in_parallel(segments.size(), [&](std::size_t s) {
      Observations& own = observed_[s];
      own.window = window_of(*segments[s]);
      own.outline = intensity_outline(segments[s]->peaks);
      if (s + 1 < segments.size()) own.ratios = overlap_ratios(segments[s]->peaks, segments[s + 1]->peaks);
    });
    const double usual_shots =
        median(values_of(segments, [](const SegmentPeaks* segment) { return segment->shots; }));
    usual_width_da_ =
        median(values_of(observed_, [](const Observations& own) { return own.window.width(); }));
    values_[kUsualWidth] = usual_width_da_;
    values_[kLogLowEdge] = values_[kLogHighEdge] = std::log(usual_edge_da());
    for (std::size_t s = 0; s < segments.size(); ++s) {
      Observations& own = observed_[s];
      own.expected_log_gain = std::log(segments[s]->shots / usual_shots);
      values_[unknown(s, kLogGain)] = own.expected_log_gain;
      values_[unknown(s, kLow)] = own.window.low;
      values_[unknown(s, kHigh)] = own.window.high;
      values_[unknown(s, kOutlineLevel)] =
          quantile(values_of(own.outline, [](const LogLevel& l) { return l.value; }), kPlateauQuantile);
    }
  }

  // One damped Gauss-Newton step. Early steps tolerate more misfit, so that a poor start is not locked in.
  void improve(double tolerance) {
    LeastSquares step{values_.size(), kSharedCount};
    for (std::size_t s = 0; s < segments_.size(); ++s) {
      add_ratios(step, s, tolerance);
      add_outline(step, s);
      add_priors(step, s);
    }
    for (const Shared term : {kGainTrend, kGainBend})
      step.add({{term, 1}}, -values_[term], trend_sigmas_[term - kGainTrend]);
    add_prior(step, kLogLowEdge, std::log(usual_edge_da()), kLogEdgeSigma);
    add_prior(step, kLowInset, 0, kInsetSigmaEdges * usual_edge_da());
    add_prior(step, kUsualWidth, usual_width_da_, usual_width_da_);
    step.add({{kLogLowEdge, 1}, {kLogHighEdge, -1}}, values_[kLogHighEdge] - values_[kLogLowEdge],
             kLogEdgeAsymmetry);
    step.add({{kLowInset, 1}, {kHighInset, -1}}, values_[kHighInset] - values_[kLowInset], usual_edge_da());
    for (const Shared edge : {kLogLowEdge, kLogHighEdge}) step.add({{edge, 1}}, 0, kMostLogEdgeStep);

    const std::vector<double> change = step.solve();
    for (std::size_t i = 0; i < values_.size(); ++i) values_[i] += kStepShare * change[i];
    for (const Shared edge : {kLogLowEdge, kLogHighEdge}) {
      values_[edge] = std::clamp(values_[edge], std::log(usual_edge_da() / kMostSteepening),
                                 std::log(usual_edge_da() * kMostSoftening));
    }
  }

  void drop_feigned_trends() {
    const double least =
        kFeignedGainTrend + kGainErrorOfOverlap / std::sqrt(static_cast<double>(segments_.size()));
    std::vector<double> overlaps_da;
    for (std::size_t s = 1; s < segments_.size(); ++s)
      overlaps_da.push_back(values_[unknown(s - 1, kHigh)] - values_[unknown(s, kLow)]);
    const double edge_da = std::exp((values_[kLogLowEdge] + values_[kLogHighEdge]) / 2);
    // An instrument that writes lists has allowed for its ion numbers, and its windows can have a tilt that
    // feigns any trend.
    const bool can_show_one = segments_.front()->peaks.front().frequency_hz > 0 &&
                              median(overlaps_da) > kLeastOverlapEdgesForTrend * edge_da;
    for (const Shared term : {kGainTrend, kGainBend}) {
      if (!can_show_one || std::abs(values_[term]) < least ||
          std::abs(values_[term]) * static_cast<double>(segments_.size()) > std::log(kWidestGainSpan))
        trend_sigmas_[term - kGainTrend] = kNoGainTrend;
    }
  }

  [[nodiscard]] Transmission transmission(std::size_t s) const {
    return {std::exp(values_[unknown(s, kLogGain)]),
            {values_[unknown(s, kLow)], values_[unknown(s, kHigh)]},
            std::exp(values_[kLogLowEdge]),
            std::exp(values_[kLogHighEdge])};
  }

 private:
  struct Observations {
    MzRange window;
    double expected_log_gain = 0;
    std::vector<LogLevel> outline;
    std::vector<LogLevel> ratios;  // to the next segment
  };

  [[nodiscard]] double usual_edge_da() const {
    return std::clamp(kUsualEdgeShare * usual_width_da_, kSteepestUsualEdgeDa, kSoftestUsualEdgeDa);
  }

  [[nodiscard]] LogWindow log_window(std::size_t s, double mz) const {
    const Transmission t = transmission(s);
    const double below = (t.half_height.low - mz) / t.low_edge_da;
    const double above = (mz - t.half_height.high) / t.high_edge_da;
    const double lost_below = 1 / (1 + std::exp(-below));
    const double lost_above = 1 / (1 + std::exp(-above));
    return {-softplus(below) - softplus(above), -lost_below / t.low_edge_da, lost_above / t.high_edge_da,
            lost_below * below, lost_above * above};
  }

  void add_prior(LeastSquares& step, std::size_t which, double expected, double sigma) const {
    const double misfit = expected - values_[which];
    step.add({{which, 1}}, misfit, sigma * outlier_inflation(misfit / sigma));
  }

  void add_ratios(LeastSquares& step, std::size_t s, double tolerance) const {
    for (const LogLevel& ratio : observed_[s].ratios) {
      const LogWindow a = log_window(s, ratio.mz);
      const LogWindow b = log_window(s + 1, ratio.mz);
      const double lower = std::min(a.value, b.value);
      if (lower < kLowestModelledLog) continue;
      const double misfit = ratio.value - (values_[unknown(s, kLogGain)] + a.value -
                                           values_[unknown(s + 1, kLogGain)] - b.value);
      const double sigma = in_quadrature(ratio.sigma, kRatioMisfitPerSquaredDepth * square(lower));
      step.add({{unknown(s, kLogGain), 1},
                {unknown(s, kLow), a.by_low},
                {unknown(s, kHigh), a.by_high},
                {unknown(s + 1, kLogGain), -1},
                {unknown(s + 1, kLow), -b.by_low},
                {unknown(s + 1, kHigh), -b.by_high},
                {kLogLowEdge, a.by_log_low_edge - b.by_log_low_edge},
                {kLogHighEdge, a.by_log_high_edge - b.by_log_high_edge}},
               misfit, sigma * outlier_inflation(misfit / (tolerance * sigma)));
    }
  }

  // Under its window, the sample's own outline is taken to be a straight line.
  void add_outline(LeastSquares& step, std::size_t s) const {
    for (const LogLevel& level : observed_[s].outline) {
      const LogWindow w = log_window(s, level.mz);
      if (w.value < kLowestModelledLog) continue;
      const double from_centre = level.mz - observed_[s].window.centre();
      const double misfit = level.value - (values_[unknown(s, kOutlineLevel)] +
                                           values_[unknown(s, kOutlineSlope)] * from_centre + w.value);
      const double sigma = in_quadrature(level.sigma, kOutlineMisfitPerDepth * w.value);
      step.add({{unknown(s, kOutlineLevel), 1},
                {unknown(s, kOutlineSlope), from_centre},
                {unknown(s, kLow), w.by_low},
                {unknown(s, kHigh), w.by_high},
                {kLogLowEdge, w.by_log_low_edge},
                {kLogHighEdge, w.by_log_high_edge}},
               misfit, sigma * outlier_inflation(misfit / sigma));
    }
  }

  void add_priors(LeastSquares& step, std::size_t s) const {
    const Observations& own = observed_[s];
    const std::size_t low = unknown(s, kLow);
    const std::size_t high = unknown(s, kHigh);
    add_prior(step, unknown(s, kOutlineSlope), 0, kOutlineSlopePerDa);
    step.add({{unknown(s, kOutlineLevel), 1}}, 0, kOutlineLevelSigma);
    const auto add_robustly = [&](std::initializer_list<LeastSquares::Term> terms, double misfit,
                                  double sigma) {
      step.add(terms, misfit, sigma * outlier_inflation(misfit / sigma));
    };
    // Gains scatter about a smooth curve, which is what stops the chain from drifting.
    const double half = static_cast<double>(segments_.size()) / 2;
    const double place = static_cast<double>(s) + 0.5 - half;
    const double bend = square(place) / half - half / 3;
    add_robustly({{unknown(s, kLogGain), 1}, {kGainTrend, -place}, {kGainBend, -bend}},
                 own.expected_log_gain + values_[kGainTrend] * place + values_[kGainBend] * bend -
                     values_[unknown(s, kLogGain)],
                 kUsualGainScatter);
    if (segments_[s]->isolation) {
      const double sigma = kRecordedLimitEdges * usual_edge_da();
      add_robustly({{low, 1}, {kLowInset, -1}}, own.window.low + values_[kLowInset] - values_[low], sigma);
      add_robustly({{high, 1}, {kHighInset, 1}}, own.window.high - values_[kHighInset] - values_[high],
                   sigma);
    } else {
      add_prior(step, low, own.window.low, kApparentLimitEdges * usual_edge_da());
      add_prior(step, high, own.window.high, kApparentLimitEdges * usual_edge_da());
      add_robustly({{high, 1}, {low, -1}, {kUsualWidth, -1}},
                   values_[kUsualWidth] - values_[high] + values_[low], kWidthScatterEdges * usual_edge_da());
    }
  }

  std::span<const SegmentPeaks* const> segments_;
  std::vector<Observations> observed_;
  std::vector<double> values_;
  double usual_width_da_ = 0;
  std::array<double, 2> trend_sigmas_{kFreeGainTrend, kFreeGainTrend};
};

}  // namespace

std::vector<Transmission> fit_transmissions(std::span<const SegmentPeaks* const> segments) {
  TransmissionFit fit{segments};
  for (int round = 0; round < kTransmissionRounds; ++round) {
    if (round == kRoundsWithFreeTrend) fit.drop_feigned_trends();
    fit.improve(1 + kFirstTolerance * std::pow(kToleranceDecay, round));
  }
  std::vector<Transmission> transmissions;
  for (std::size_t s = 0; s < segments.size(); ++s) transmissions.push_back(fit.transmission(s));
  return transmissions;
}

}  // namespace icrx
