#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/peak_picking.hpp"
#include "kernels/small_least_squares.hpp"

namespace icrx {

// The absorption line of one segment, as its own tall peaks show it. Distances are in line widths.
struct LearnedLine {
  static constexpr int kStepsPerWidth = 16;
  static constexpr int kReachWidths = 4;
  static constexpr int kSteps = 2 * kReachWidths * kStepsPerWidth + 1;

  std::array<float, kSteps> shares;  // of the height, 0 at both ends
  std::array<float, kSteps> doubts;  // how far single peaks stray from that
  float min_gap_widths;              // two lines closer than this could be one of an unusual width

  struct Point {
    float share;
    float slope;
  };

  [[nodiscard]] ICRX_HD Point at(float widths) const {
    const float position = (widths + kReachWidths) * kStepsPerWidth;
    if (!(position >= 0 && position < kSteps - 1)) return {0, 0};
    const auto step = static_cast<std::size_t>(position);
    const float rise = shares[step + 1] - shares[step];
    return {shares[step] + rise * (position - static_cast<float>(step)), rise * kStepsPerWidth};
  }
  [[nodiscard]] ICRX_HD float doubt(float widths) const {
    return std::fabs(widths) < kReachWidths
               ? doubts[static_cast<std::size_t>((widths + kReachWidths) * kStepsPerWidth)]
               : 0;
  }
};

struct FittedLine {
  double frequency_hz;
  float height;  // 0 for an unused place
  float width_hz;
};

// Consecutive picked lines that overlap, and so are fitted together.
struct LineGroup {
  static constexpr int kMaxPicked = 4;
  static constexpr int kMaxLines = 6;
  static constexpr float kMaxSpanWidths = 9;

  Index first;
  Index count;
  float noise;
};

using GroupFit =
    std::array<FittedLine, LineGroup::kMaxLines>;  // the picked lines in order, and then new ones

// The spectrum between its points, by a cubic. One call per frequency.
struct SampleSpectrum {
  const float* spectrum;
  FrequencyAxis axis;
  const double* frequencies_hz;
  float* samples;

  ICRX_HD void operator()(Index n) const {
    const double position =
        std::min(std::max((frequencies_hz[n] - axis.first_hz) / axis.step_hz, 1.0), axis.count - 3.0);
    const float* y = spectrum + static_cast<Index>(position);
    const auto t = static_cast<float>(position - std::floor(position));
    samples[n] = (t + 1) * (t - 2) * ((t - 1) * y[0] - t * y[1]) / 2 +
                 t * (t - 1) * ((t + 1) * y[2] - (t - 2) * y[-1]) / 6;
  }
};

// Fits the learned line to one group, and adds a line wherever that explains far more than noise and the
// doubt in the shape could. One call per group.
class FitLineGroup {
 public:
  const float* spectrum;
  FrequencyAxis axis;
  const LearnedLine* shape;
  const FittedLine* picked;
  Index picked_count;
  const LineGroup* groups;
  GroupFit* fits;

  ICRX_HD void operator()(Index n) const {
    const LineGroup group = groups[n];
    Stretch stretch;
    Model model{};
    cut_out(group, stretch, model);
    Residuals residuals;
    float misfit = refine(stretch, model, residuals, group.count == 1 ? 2 : 4);
    while (model.count < LineGroup::kMaxLines && model.count < group.count + 2 &&
           try_another_line(stretch, model, residuals, misfit)) {
    }
    for (int j = 0; j < LineGroup::kMaxLines; ++j) {
      const Line& line = model.lines[static_cast<std::size_t>(j)];
      fits[n][static_cast<std::size_t>(j)] = {
          stretch.origin_hz + static_cast<double>(line.centre * stretch.step_hz),
          j < model.count ? line.height * group.noise : 0,
          stretch.step_hz / std::max(line.widths_per_step, 1e-9F)};
    }
  }

 private:
  static constexpr int kMaxSamples = 64;
  static constexpr float kMarginWidths = 2.2F;

  // Heights are in units of the noise, and positions in samples.
  struct Line {
    float centre;
    float height;
    float widths_per_step;
  };
  struct Model {
    std::array<Line, LineGroup::kMaxLines> lines;
    int count;
    float level;
  };
  using Residuals = std::array<float, kMaxSamples>;
  struct Stretch {
    Residuals samples;  // without the wings of other groups
    Residuals weights;  // the inverse variance, from noise and the doubt in the shape
    std::size_t count;
    double origin_hz;
    float step_hz;
    float own_low;  // new lines may lie only here, so that two groups never find the same one
    float own_high;
  };

  ICRX_HD void cut_out(const LineGroup& group, Stretch& stretch, Model& model) const {
    const Index last = group.first + group.count - 1;
    const double width_points = picked[group.first].width_hz / axis.step_hz;
    const Index stride = std::max(static_cast<Index>(width_points / 3.2), 1);
    const auto point_of = [&](double hz) { return (hz - axis.first_hz) / axis.step_hz; };
    const Index first_point = std::max(
        static_cast<Index>(point_of(picked[group.first].frequency_hz) - kMarginWidths * width_points), 0);
    const Index last_point =
        std::min(static_cast<Index>(point_of(picked[last].frequency_hz) + kMarginWidths * width_points) + 1,
                 axis.count - 1);
    stretch.count =
        static_cast<std::size_t>(std::min((last_point - first_point) / stride + 1, Index{kMaxSamples}));
    stretch.origin_hz = axis.hz(first_point);
    stretch.step_hz = static_cast<float>(stride * axis.step_hz);
    const auto line_of = [&](Index j) {
      return Line{static_cast<float>(picked[j].frequency_hz - stretch.origin_hz) / stretch.step_hz,
                  picked[j].height / group.noise, stretch.step_hz / picked[j].width_hz};
    };
    const auto end = static_cast<float>(stretch.count - 1);
    stretch.own_low = std::max(
        1.0F, group.first > 0 ? (line_of(group.first - 1).centre + line_of(group.first).centre) / 2 + 1 : 0);
    stretch.own_high = std::min(
        end - 1, last + 1 < picked_count ? (line_of(last).centre + line_of(last + 1).centre) / 2 - 1 : end);

    for (std::size_t i = 0; i < stretch.count; ++i) {
      stretch.samples[i] = spectrum[first_point + static_cast<Index>(i) * stride] / group.noise;
      stretch.weights[i] = 1;
    }
    for (Index j = std::max(group.first - 3, 0); j < std::min(last + 4, picked_count); ++j) {
      const Line line = line_of(j);
      const bool is_own = j >= group.first && j <= last;
      if (is_own) model.lines[static_cast<std::size_t>(model.count++)] = line;
      if (std::max(-line.centre, line.centre - end) * line.widths_per_step > LearnedLine::kReachWidths)
        continue;
      for (std::size_t i = 0; i < stretch.count; ++i) {
        const float widths = (static_cast<float>(i) - line.centre) * line.widths_per_step;
        if (!is_own) stretch.samples[i] -= line.height * shape->at(widths).share;
        stretch.weights[i] += square(line.height * shape->doubt(widths));
      }
    }
    for (std::size_t i = 0; i < stretch.count; ++i) stretch.weights[i] = 1 / stretch.weights[i];
  }

  // Damped Gauss-Newton steps. Returns the weighted sum of squares that is left.
  ICRX_HD float refine(const Stretch& stretch, Model& model, Residuals& residuals, int steps) const {
    for (int step = 0;; ++step) {
      const auto unknowns = 2 * static_cast<std::size_t>(model.count) + 1;
      SmallLeastSquares<2 * LineGroup::kMaxLines + 1> problem{unknowns};
      float misfit = 0;
      for (std::size_t i = 0; i < stretch.count; ++i) {
        std::array<float, 2 * LineGroup::kMaxLines + 1> gradient;
        gradient[0] = 1;
        float residual = stretch.samples[i] - model.level;
        for (std::size_t j = 0; 2 * j + 1 < unknowns; ++j) {
          const Line& line = model.lines[j];
          const LearnedLine::Point point =
              shape->at((static_cast<float>(i) - line.centre) * line.widths_per_step);
          residual -= line.height * point.share;
          gradient[2 * j + 1] = point.share;
          gradient[2 * j + 2] = -line.height * point.slope * line.widths_per_step;
        }
        residuals[i] = residual;
        misfit += stretch.weights[i] * residual * residual;
        if (step < steps) problem.add(gradient, residual, stretch.weights[i]);
      }
      if (step >= steps) return misfit;
      // The baseline has been corrected, and is not expected to be off by much more than the noise.
      problem.hold_near(0, -model.level, 8);
      const auto change = problem.solve(1e-3F);
      model.level += change[0];
      float moved = 0;
      for (std::size_t j = 0; 2 * j + 1 < unknowns; ++j) {
        Line& line = model.lines[j];
        const float most = 0.25F / line.widths_per_step;
        line.height = std::max(line.height + change[2 * j + 1], 0.3F * line.height);
        line.centre += std::min(std::max(change[2 * j + 2], -most), most);
        moved = std::max(moved, std::fabs(change[2 * j + 2]) * line.widths_per_step);
      }
      if (moved < 0.01F) steps = step + 1;
    }
  }

  ICRX_HD bool try_another_line(const Stretch& stretch, Model& model, Residuals& residuals,
                                float& misfit) const {
    constexpr float kMinGain = 9;  // in variances of independent samples
    constexpr float kMinHeight = 3.5F;
    const float widths_per_step = model.lines[0].widths_per_step;
    const float least_gain = kMinGain / widths_per_step;
    if (misfit < least_gain) return false;

    // A hidden line leaves a positive residual beside the valley that the pull of its neighbour makes.
    std::size_t best = 0;
    float best_score = 1.4F;
    for (std::size_t i = 0; i < stretch.count; ++i) {
      const float score = residuals[i] * std::sqrt(stretch.weights[i]);
      if (score > best_score && static_cast<float>(i) >= stretch.own_low &&
          static_cast<float>(i) <= stretch.own_high) {
        best = i;
        best_score = score;
      }
    }
    if (best == 0) return false;
    Model wider = model;
    const auto added = static_cast<std::size_t>(wider.count++);
    wider.lines[added] = {static_cast<float>(best), 1.5F * residuals[best], widths_per_step};
    Residuals left;
    const float wider_misfit = refine(stretch, wider, left, 8);

    bool distinct =
        wider.lines[added].centre >= stretch.own_low && wider.lines[added].centre <= stretch.own_high;
    for (std::size_t j = 0; j <= added; ++j) {
      distinct = distinct && wider.lines[j].height >=
                                 std::min(kMinHeight, j < added ? 0.8F * model.lines[j].height : kMinHeight);
      for (std::size_t k = 0; k < j; ++k)
        distinct = distinct && std::fabs(wider.lines[j].centre - wider.lines[k].centre) * widths_per_step >=
                                   shape->min_gap_widths;
    }
    // A line of an odd shape also gains from a second one, but is still not explained.
    const bool explains_it = wider_misfit < 1.5F * static_cast<float>(stretch.count);
    if (!distinct || !explains_it || !(misfit - wider_misfit >= least_gain)) return false;
    model = wider;
    residuals = left;
    misfit = wider_misfit;
    return true;
  }
};

}  // namespace icrx
