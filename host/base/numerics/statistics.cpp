#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

// Without branches, which no processor could predict. Returns the end of those for which `is_low` holds.
template <class Test>
double* move_to_front(double* first, double* end, const Test& is_low) {
  double* low_end = first;
  for (; first != end; ++first) {
    const double value = std::exchange(*first, *low_end);
    *low_end = value;
    low_end += is_low(value) ? 1 : 0;
  }
  return low_end;
}

}  // namespace

// Three times as quick as std::nth_element, which takes over from a run of unlucky pivots.
double select_quantile(std::span<double> values, double share) {
  constexpr int kMostRounds = 48;
  if (values.empty()) return 0;
  double* first = values.data();
  double* end = first + values.size();
  double* const wanted = first + std::lround(share * static_cast<double>(values.size() - 1));
  for (int round = 0; round < kMostRounds && end - first > 2; ++round) {
    const double pivot = std::max(std::min(*first, end[-1]), std::min(std::max(*first, end[-1]), *wanted));
    double* split = move_to_front(first, end, [&](double value) { return value < pivot; });
    if (split == first) {
      split = move_to_front(first, end, [&](double value) { return value <= pivot; });
      if (wanted < split) return pivot;
    }
    (wanted < split ? end : first) = split;
  }
  std::nth_element(first, wanted, end);
  return *wanted;
}

std::span<const double> densest_run(std::span<const double> sorted, double width, double centre,
                                    double reach) {
  std::span<const double> best;
  for (std::size_t first = 0, end = 0; first < sorted.size(); ++first) {
    while (end < sorted.size() && sorted[end] - sorted[first] <= width) ++end;
    const std::span<const double> run = sorted.subspan(first, end - first);
    if (run.size() > best.size() && std::abs(run[run.size() / 2] - centre) <= reach) best = run;
  }
  return best;
}

std::vector<std::size_t> order_of(std::span<const double> keys, std::size_t count) {
  double most = HUGE_VAL;
  if (count > 0 && count < keys.size()) {
    std::vector<double> spare(keys.begin(), keys.end());
    most = select_quantile(spare, static_cast<double>(count - 1) / static_cast<double>(keys.size() - 1));
  }
  std::vector<std::pair<double, std::size_t>> keyed;
  keyed.reserve(std::min(count, keys.size()));
  for (std::size_t n = 0; n < keys.size(); ++n) {
    if (!(keys[n] > most)) keyed.emplace_back(keys[n], n);
  }
  std::sort(keyed.begin(), keyed.end());
  std::vector<std::size_t> order(std::min(count, keyed.size()));
  for (std::size_t n = 0; n < order.size(); ++n) order[n] = keyed[n].second;
  return order;
}

}  // namespace icrx
