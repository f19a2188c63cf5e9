#include "host/science/summaries/distributions.hpp"

#include <cmath>
#include <numbers>
#include <tuple>
#include <unordered_map>

#include "host/base/numerics/statistics.hpp"
#include "kernels/parallel.hpp"
#include "kernels/small_least_squares.hpp"

namespace icrx {

double LogNormal::at(double x) const {
  return x > 0 ? area / (x * sigma * std::sqrt(2 * std::numbers::pi)) *
                     std::exp(-square((std::log(x) - mu) / sigma) / 2)
               : 0;
}

std::optional<LogNormal> fit_log_normal(const std::map<int, double>& values) {
  LogNormal fit;
  int points = 0;
  double mean_square = 0;
  for (const auto& [x, value] : values) {
    if (x <= 0 || value <= 0) continue;
    ++points;
    fit.area += value;
    fit.mu += value * std::log(x);
    mean_square += value * square(std::log(x));
  }
  if (points < 3) return std::nullopt;
  fit.mu /= fit.area;
  fit.sigma = std::sqrt(std::max(mean_square / fit.area - square(fit.mu), 1e-4));

  // Gauss-Newton from the moments, in mu and the logarithms of the other two. Absence counts as zero.
  for (int round = 0; round < 30; ++round) {
    SmallLeastSquares<3> step{3};
    for (int x = 1; x <= values.rbegin()->first + 3; ++x) {
      const double model = fit.at(x);
      const double z = (std::log(x) - fit.mu) / fit.sigma;
      const double observed = values.contains(x) ? values.at(x) : 0;
      step.add({static_cast<float>(model * z / fit.sigma), static_cast<float>(model * (z * z - 1)),
                static_cast<float>(model)},
               static_cast<float>(observed - model), 1);
    }
    // Small, damped steps keep the fit from running away on a ragged distribution.
    constexpr float kDamping = 0.05F;
    static constexpr double kLargestStep = 0.2;
    const auto change = step.solve(kDamping);
    const auto limited = [](float value) {
      return std::isfinite(value) ? std::clamp<double>(value, -kLargestStep, kLargestStep) : 0.0;
    };
    fit = {fit.mu + fit.sigma * limited(change[0] / static_cast<float>(fit.sigma)),
           fit.sigma * std::exp(limited(change[1])), fit.area * std::exp(limited(change[2]))};
  }
  return fit;
}

std::vector<ClassDistribution> class_distributions(std::span<const Peak> peaks,
                                                   const Assignments& assignments,
                                                   const std::vector<IonType>& ions) {
  struct Members {
    std::unordered_map<std::string, std::vector<const Assignment*>> by_class;
    double intensity = 0;
  };
  Members all;
  const auto add = [&](Members& part, std::size_t i) {
    const std::optional<Assignment>& own = assignments[i];
    if (!own || !own->formula.is_monoisotopic() || peaks[i].is_in_blank()) return;
    part.by_class[class_name(own->formula.neutral)].push_back(&*own);
    part.intensity += own->summed_intensity;
  };
  for (const Members& part : parts_in_parallel<Members>(peaks.size(), add)) {
    for (const auto& [name, members] : part.by_class)
      all.by_class[name].insert(all.by_class[name].end(), members.begin(), members.end());
    all.intensity += part.intensity;
  }
  std::vector<ClassDistribution> distributions;
  distributions.reserve(all.by_class.size());
  for (const auto& [name, members] : all.by_class) distributions.emplace_back().name = name;
  for_each_in_parallel(distributions.size(), [&](std::size_t n) {
    ClassDistribution& own = distributions[n];
    for (const Assignment* assignment : all.by_class.at(own.name)) {
      const Formula& formula = assignment->formula;
      for (Share* share : {&own.total, &own.by_ion[ions[formula.ion_index()].name], &own.by_dbe[formula.dbe],
                           &own.by_carbon[formula.neutral[kCarbon]]}) {
        ++share->formulas;
        share->percent += all.intensity > 0 ? 100 * assignment->summed_intensity / all.intensity : 0;
      }
    }
    std::map<int, double> within_class;
    for (const auto& [dbe, share] : own.by_dbe)
      within_class[dbe] = own.total.percent > 0 ? 100 * share.percent / own.total.percent : 0;
    own.dbe_fit = fit_log_normal(within_class);
  });
  std::sort(distributions.begin(), distributions.end(),
            [](const ClassDistribution& a, const ClassDistribution& b) {
              return std::tie(b.total.percent, a.name) < std::tie(a.total.percent, b.name);
            });
  return distributions;
}

}  // namespace icrx
