#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "kernels/densities.hpp"

namespace icrx {

// The value at rank share * (size - 1), rounded; 0 if there are none. It is left at that rank, with none
// greater before it.
double select_quantile(std::span<double> values, double share);

// Of two independent errors. std::hypot is many times slower, for a range that no error has.
inline double in_quadrature(double a, double b) { return std::sqrt(a * a + b * b); }

inline double quantile(std::vector<double> values, double share) { return select_quantile(values, share); }
inline double median(std::vector<double> values) { return select_quantile(values, 0.5); }

// The standard deviation about zero that the median absolute value implies.
inline double robust_sigma(std::vector<double> residuals) {
  for (double& residual : residuals) residual = std::abs(residual);
  return 1.4826 * select_quantile(residuals, 0.5);
}

inline double root_mean_square(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += value * value;
  return values.empty() ? 0 : std::sqrt(sum / static_cast<double>(values.size()));
}

// The logarithm of the sum of the terms, each given as its logarithm. There is at least one.
inline double log_sum_exp(std::span<const double> logarithms) {
  constexpr double kNegligible = -30;
  const double most = *std::max_element(logarithms.begin(), logarithms.end());
  double sum = 0;
  for (const double own : logarithms) sum += own - most > kNegligible ? std::exp(own - most) : 0;
  return most + std::log(sum);
}

inline double probability_of(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

// The factor that widens an outlier's error bar in an iteratively reweighted Cauchy fit.
inline double outlier_inflation(double residual_in_sigmas) {
  return in_quadrature(1.0, residual_in_sigmas / 2.4);
}

// The longest run of sorted values that spans no more than `width` and has its median within `reach` of
// `centre`; the first of several. Empty if there is none.
std::span<const double> densest_run(std::span<const double> sorted, double width, double centre = 0,
                                    double reach = HUGE_VAL);

template <class Items, class Projection>
std::vector<double> values_of(const Items& items, Projection projection) {
  std::vector<double> values(items.size());
  double* next = values.data();
  for (const auto& item : items) *next++ = projection(item);
  return values;
}

// Consecutive parts of nearly equal size, each of at least `size` items unless there is only one.
template <class Item>
std::vector<std::span<Item>> even_parts(std::vector<Item>& items, std::size_t size) {
  const std::size_t count = std::max<std::size_t>(items.size() / size, 1);
  std::vector<std::span<Item>> parts;
  parts.reserve(count);
  for (std::size_t n = 0; n < count; ++n)
    parts.emplace_back(items.data() + items.size() * n / count,
                       items.data() + items.size() * (n + 1) / count);
  return parts;
}

// The positions of the `count` least keys, by rising key. Ties keep their order.
std::vector<std::size_t> order_of(std::span<const double> keys, std::size_t count);

// The same for items, each key computed once.
template <class Items, class Key>
std::vector<std::size_t> order_by(const Items& items, Key key, std::size_t count = SIZE_MAX) {
  return order_of(values_of(items, [&](const auto& item) { return static_cast<double>(key(item)); }), count);
}

template <class Item, class Key>
void sort_by_key(std::vector<Item>& items, Key key) {
  std::vector<Item> sorted;
  sorted.reserve(items.size());
  for (const std::size_t position : order_by(items, key)) sorted.push_back(std::move(items[position]));
  items = std::move(sorted);
}

// The `count` items with the greatest key, greatest first. Ties keep their order.
template <class Item, class Key>
std::vector<Item> greatest(const std::vector<Item>& items, std::size_t count, Key key) {
  std::vector<Item> chosen;
  const auto falling = [&](const Item& item) { return -static_cast<double>(key(item)); };
  for (const std::size_t position : order_by(items, falling, count)) chosen.push_back(items[position]);
  return chosen;
}

}  // namespace icrx
