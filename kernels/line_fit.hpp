#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/learned_line.hpp"
#include "kernels/small_least_squares.hpp"
#include "kernels/team.hpp"

namespace icrx {

// Fits the learned line to one group, and adds a line wherever that explains far more than noise and the
// error of the shape could. One call per group. Every sum runs in the same order, whatever the team.
class FitLineGroup {
  static constexpr std::size_t kMaxSamples = 64;
  static constexpr std::size_t kLanes = 8;  // the samples are padded to a multiple of this, with no weight
  static constexpr std::size_t kMaxUnknowns = 2 * LineGroup::kMaxLines + 1;
  // These are tuned on simulated segments.
  static constexpr float kMarginWidths = 2.2F;
  static constexpr double kSamplesPerWidth = 3.2;
  static constexpr float kLevelStiffness = 8;
  static constexpr float kDamping = 1e-3F;
  static constexpr float kLongestStepWidths = 0.25F;
  static constexpr float kLeastHeightFactor = 0.3F;  // in one step
  static constexpr float kLeastResidualSigmas = 1.4F;
  static constexpr float kHeightPerResidual = 1.5F;  // the neighbour has taken the rest
  static constexpr int kStepsForNewLine = 8;
  static constexpr float kLeastKeptHeightShare = 0.8F;
  static constexpr float kMostMisfitPerSample = 1.5F;

  // Heights are in units of the noise, and positions in samples.
  struct Line {
    float centre;
    float height;
    float widths_per_step;
  };
  using Column = std::array<float, kMaxSamples + 1>;  // the spare one staggers a GPU's memory banks
  struct Model {
    std::array<Line, LineGroup::kMaxLines> lines;
    std::size_t count;
    float level;
    Column residuals;
  };
  struct Stretch {
    std::size_t count;
    double origin_hz;
    float step_hz;
    float own_low;  // new lines may lie only here, so that two groups never find the same one
    float own_high;

    [[nodiscard]] ICRX_HD std::size_t padded_count() const { return (count + kLanes - 1) / kLanes * kLanes; }
  };

 public:
  struct Scratch {
    Column samples;    // without the wings of other groups
    Column weights;    // the inverse variance, from noise and the error of the shape
    Column positions;  // in one of the shape's tables
    Column below;      // and its values at the steps around them
    Column above;
    std::array<Column, kMaxUnknowns> gradients;
    std::array<Model, 2> models;  // the best so far, and the one on trial
    SmallLeastSquares<kMaxUnknowns> problem;
    float moved_widths;
  };

  const float* spectrum;
  FrequencyAxis axis;
  const LearnedLine* shape;
  const FittedLine* picked;
  Index picked_count;
  const LineGroup* groups;
  Index group_count;  // further calls do nothing
  GroupFit* fits;

  template <class Team>
  ICRX_HD ICRX_INLINE void operator()(Index n, Team team, Scratch& scratch) const {
    if (n >= group_count) return;
    const LineGroup group = groups[n];
    const Stretch stretch = cut_out(team, group, scratch);
    Model* model = scratch.models.data();
    Model* wider = model + 1;
    // A lone line is fitted only to find another, and most fit too well already to hide one.
    float misfit = refine(team, stretch, scratch, *model, group.count == 1 ? 2 : 4,
                          group.count == 1 ? least_gain(*model) : 0);
    const auto most_lines = static_cast<std::size_t>(std::min(Index{LineGroup::kMaxLines}, group.count + 2));
    while (model->count < most_lines && try_another_line(team, stretch, scratch, *model, *wider, misfit))
      std::swap(model, wider);
    for (auto j = static_cast<std::size_t>(team.rank()); j < LineGroup::kMaxLines; j += Team::kSize) {
      const Line line = j < model->count ? model->lines[j] : Line{0, 0, 0};
      fits[n][j] = {stretch.origin_hz + static_cast<double>(line.centre * stretch.step_hz),
                    line.height * group.noise, stretch.step_hz / std::max(line.widths_per_step, 1e-9F)};
    }
  }

 private:
  // Calls visit(position, the same as a float) for the member's share of the padded samples.
  template <class Team, class Visit>
  ICRX_HD ICRX_INLINE static void for_each_sample(Team team, const Stretch& stretch, const Visit& visit) {
    constexpr auto kRun = static_cast<Index>(Team::kVectorLanes);
    for (Index first = kRun * team.rank(); first < static_cast<Index>(stretch.padded_count());
         first += kRun * Team::kSize) {
      ICRX_INDEPENDENT
      ICRX_KEEP_LOOP
      for (Index lane = 0; lane < kRun; ++lane)
        visit(static_cast<std::size_t>(first) + static_cast<std::size_t>(lane),
              static_cast<float>(first + lane));
    }
  }

  // Calls use(sample, value at the step below, rise to the next, share of that step) with the table laid over
  // the line. The loads have a loop of their own, so that the other two vectorise.
  template <class Team, class Use>
  ICRX_HD ICRX_INLINE static void look_up(Team team, const Stretch& stretch, Scratch& scratch,
                                          const float* table, const Line line, const Use& use) {
    const auto widths_at = [&](float place)
                               ICRX_INLINE { return (place - line.centre) * line.widths_per_step; };
    for_each_sample(team, stretch, [&](std::size_t i, float place) ICRX_INLINE {
      scratch.positions[i] = LearnedLine::position_of(widths_at(place));
    });
    for_each_sample(team, stretch, [&](std::size_t i, float /*place*/) ICRX_INLINE {
      const float* step = table + static_cast<Index>(scratch.positions[i]);
      scratch.below[i] = step[0];
      scratch.above[i] = step[1];
    });
    for_each_sample(team, stretch, [&](std::size_t i, float place) ICRX_INLINE {
      const float counts = LearnedLine::is_within_reach(widths_at(place));
      use(i, counts * scratch.below[i], counts * (scratch.above[i] - scratch.below[i]),
          scratch.positions[i] - static_cast<float>(static_cast<Index>(scratch.positions[i])));
    });
  }

  // Fills the samples, their weights and the first model.
  template <class Team>
  ICRX_HD ICRX_INLINE Stretch cut_out(Team team, const LineGroup& group, Scratch& scratch) const {
    const Index last = group.first + group.count - 1;
    const double width_points = picked[group.first].width_hz / axis.step_hz;
    const Index stride = std::max(static_cast<Index>(width_points / kSamplesPerWidth), 1);
    const auto point_of = [&](double hz) { return (hz - axis.first_hz) / axis.step_hz; };
    const Index first_point = std::max(
        static_cast<Index>(point_of(picked[group.first].frequency_hz) - kMarginWidths * width_points), 0);
    const Index last_point =
        std::min(static_cast<Index>(point_of(picked[last].frequency_hz) + kMarginWidths * width_points) + 1,
                 axis.count - 1);
    Stretch stretch{
        static_cast<std::size_t>(std::min((last_point - first_point) / stride + 1, Index{kMaxSamples})),
        axis.hz(first_point), static_cast<float>(stride * axis.step_hz), 0, 0};
    const auto line_of = [&](Index j) {
      return Line{static_cast<float>(picked[j].frequency_hz - stretch.origin_hz) / stretch.step_hz,
                  picked[j].height / group.noise, stretch.step_hz / picked[j].width_hz};
    };
    const auto end = static_cast<float>(stretch.count - 1);
    stretch.own_low = std::max(
        1.0F, group.first > 0 ? (line_of(group.first - 1).centre + line_of(group.first).centre) / 2 + 1 : 0);
    stretch.own_high = std::min(
        end - 1, last + 1 < picked_count ? (line_of(last).centre + line_of(last + 1).centre) / 2 - 1 : end);

    for_each_sample(team, stretch, [&](std::size_t i, float /*place*/) ICRX_INLINE {
      scratch.samples[i] =
          spectrum[first_point +
                   lesser(static_cast<Index>(i), static_cast<Index>(stretch.count) - 1) * stride] /
          group.noise;
      scratch.weights[i] = 1;
    });
    Model& model = scratch.models[0];
    for (Index j = std::max(group.first - 3, 0); j < std::min(last + 4, picked_count); ++j) {
      const Line line = line_of(j);
      const bool is_own = j >= group.first && j <= last;
      if (is_own && team.leads()) model.lines[static_cast<std::size_t>(j - group.first)] = line;
      if (std::max(-line.centre, line.centre - end) * line.widths_per_step > LearnedLine::kReachWidths)
        continue;
      look_up(team, stretch, scratch, shape->errors.data(), line,
              [&](std::size_t i, float error, float /*rise*/, float /*share*/)
                  ICRX_INLINE { scratch.weights[i] += square(line.height * error); });
      if (is_own) continue;
      look_up(team, stretch, scratch, shape->shares.data(), line,
              [&](std::size_t i, float below, float rise, float share)
                  ICRX_INLINE { scratch.samples[i] -= line.height * (below + rise * share); });
    }
    for_each_sample(team, stretch, [&](std::size_t i, float place) ICRX_INLINE {
      scratch.weights[i] = (place <= end ? 1.0F : 0.0F) / scratch.weights[i];
    });
    if (team.leads()) {
      model.count = static_cast<std::size_t>(group.count);
      model.level = 0;
    }
    team.sync();
    return stretch;
  }

  ICRX_HD ICRX_INLINE static float weighted_product(const Stretch& stretch, const Scratch& scratch,
                                                    const Column& a, const Column& b) {
    std::array<float, kLanes> sums{};
    for (std::size_t first = 0; first < stretch.count; first += kLanes) {
      ICRX_LANE_LOOP
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        sums[lane] += scratch.weights[first + lane] * a[first + lane] * b[first + lane];
    }
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
  }

  // The unknowns are the level, and then each line's height and centre.
  template <class Team>
  ICRX_HD ICRX_INLINE void evaluate(Team team, const Stretch& stretch, Scratch& scratch, Model& model) const {
    for_each_sample(team, stretch, [&](std::size_t i, float /*place*/) ICRX_INLINE {
      scratch.gradients[0][i] = 1;
      model.residuals[i] = scratch.samples[i] - model.level;
    });
    for (std::size_t j = 0; j < model.count; ++j) {
      const Line line = model.lines[j];
      look_up(team, stretch, scratch, shape->shares.data(), line,
              [&](std::size_t i, float below, float rise, float share) ICRX_INLINE {
                model.residuals[i] -= line.height * (below + rise * share);
                scratch.gradients[2 * j + 1][i] = below + rise * share;
                scratch.gradients[2 * j + 2][i] =
                    rise * (-line.height * LearnedLine::kStepsPerWidth * line.widths_per_step);
              });
    }
    team.sync();
  }

  // Each member takes some entries of the lower triangle, where one more at the end of each row is its
  // target.
  template <class Team>
  ICRX_HD ICRX_INLINE static void form_sums(Team team, const Stretch& stretch, Scratch& scratch,
                                            const Model& model) {
    const auto unknowns = static_cast<unsigned>(2 * model.count + 1);
    unsigned row = 0;
    for (auto column = static_cast<unsigned>(team.rank());; column += Team::kSize) {
      for (; column > row + 1; ++row) column -= row + 2;
      if (row >= unknowns) break;
      const bool is_target = column == row + 1;
      float& sum = is_target ? scratch.problem.target(row) : scratch.problem.normal(row, column);
      sum = weighted_product(stretch, scratch, scratch.gradients[row],
                             is_target ? model.residuals : scratch.gradients[column]);
    }
    team.sync();
  }

  // Returns how far the centres want to move, in line widths.
  ICRX_HD ICRX_INLINE static float take_step(SmallLeastSquares<kMaxUnknowns>& problem, Model& model) {
    problem.resize(2 * model.count + 1);
    // The baseline has been corrected, and is not expected to be off by much more than the noise.
    problem.hold_near(0, -model.level, kLevelStiffness);
    const auto& change = problem.solve(kDamping);
    model.level += change[0];
    float moved = 0;
    for (std::size_t j = 0; j < model.count; ++j) {
      Line& line = model.lines[j];
      const float most = kLongestStepWidths / line.widths_per_step;
      line.height = std::max(line.height + change[2 * j + 1], kLeastHeightFactor * line.height);
      line.centre += std::min(std::max(change[2 * j + 2], -most), most);
      moved = std::max(moved, std::fabs(change[2 * j + 2]) * line.widths_per_step);
    }
    return moved;
  }

  // Damped Gauss-Newton steps. Returns the weighted sum of squares that is left, at once if that starts below
  // `good_enough`.
  template <class Team>
  ICRX_HD ICRX_INLINE float refine(Team team, const Stretch& stretch, Scratch& scratch, Model& model,
                                   int steps, float good_enough) const {
    constexpr float kSettledWidths = 0.01F;
    for (int step = 0;; ++step) {
      evaluate(team, stretch, scratch, model);
      if (step >= steps || (step == 0 && good_enough > 0)) {
        const float misfit = weighted_product(stretch, scratch, model.residuals, model.residuals);
        if (step >= steps || misfit < good_enough) return misfit;
      }
      form_sums(team, stretch, scratch, model);
      if (team.leads()) scratch.moved_widths = take_step(scratch.problem, model);
      team.sync();
      if (scratch.moved_widths < kSettledWidths) steps = step + 1;
    }
  }

  // A hidden line leaves a positive residual beside the valley that the pull of its neighbour makes. 0 if
  // none does.
  ICRX_HD ICRX_INLINE static std::size_t likeliest_place(const Stretch& stretch, const Scratch& scratch,
                                                         const Model& model) {
    std::size_t best = 0;
    float best_score = kLeastResidualSigmas;
    for (std::size_t i = 0; i < stretch.count; ++i) {
      const float score = model.residuals[i] * std::sqrt(scratch.weights[i]);
      if (score > best_score && static_cast<float>(i) >= stretch.own_low &&
          static_cast<float>(i) <= stretch.own_high) {
        best = i;
        best_score = score;
      }
    }
    return best;
  }

  // By which another line must lower the misfit.
  ICRX_HD ICRX_INLINE static float least_gain(const Model& model) {
    constexpr float kMinGain = 9;  // in variances of independent samples
    return kMinGain / model.lines[0].widths_per_step;
  }

  // Whether `wider`, which it makes, is to replace `model`.
  template <class Team>
  ICRX_HD ICRX_INLINE bool try_another_line(Team team, const Stretch& stretch, Scratch& scratch,
                                            const Model& model, Model& wider, float& misfit) const {
    constexpr float kMinHeight = 3.5F;
    const float widths_per_step = model.lines[0].widths_per_step;
    if (misfit < least_gain(model)) return false;
    const std::size_t best = likeliest_place(stretch, scratch, model);
    if (best == 0) return false;

    const std::size_t added = model.count;
    team.sync();
    if (team.leads()) {
      for (std::size_t j = 0; j < added; ++j) wider.lines[j] = model.lines[j];
      wider.lines[added] = {static_cast<float>(best), kHeightPerResidual * model.residuals[best],
                            widths_per_step};
      wider.count = added + 1;
      wider.level = model.level;
    }
    team.sync();
    const float wider_misfit = refine(team, stretch, scratch, wider, kStepsForNewLine, 0);

    bool distinct =
        wider.lines[added].centre >= stretch.own_low && wider.lines[added].centre <= stretch.own_high;
    for (std::size_t j = 0; j <= added; ++j) {
      const float least_height =
          j < added ? std::min(kLeastKeptHeightShare * model.lines[j].height, float{kMinHeight}) : kMinHeight;
      distinct = distinct && wider.lines[j].height >= least_height;
      for (std::size_t k = 0; k < j; ++k)
        distinct = distinct && std::fabs(wider.lines[j].centre - wider.lines[k].centre) * widths_per_step >=
                                   shape->min_gap_widths;
    }
    // A line of an odd shape also gains from a second one, but is still not explained.
    const bool explains_it = wider_misfit < kMostMisfitPerSample * static_cast<float>(stretch.count);
    if (!distinct || !explains_it || !(misfit - wider_misfit >= least_gain(model))) return false;
    misfit = wider_misfit;
    return true;
  }
};

}  // namespace icrx
