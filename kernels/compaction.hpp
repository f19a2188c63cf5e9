#pragma once

#include "kernels/portability.hpp"

namespace icrx {

// The two passes that turn a visitor functor into a dense list, in an order that threads cannot change.
template <class Visit>
struct CountVisits {
  Visit source;
  Index* counts;

  ICRX_HD void operator()(Index i) const {
    Index count = 0;
    source(i, [&count](const auto& /*item*/) { ++count; });
    counts[i] = count;
  }
};

template <class Visit, class Item>
struct StoreVisits {
  Visit source;
  const Index* offsets;
  Item* items;

  ICRX_HD void operator()(Index i) const {
    if (offsets[i] == offsets[i + 1]) return;
    Item* next = items + offsets[i];
    source(i, [&next](const Item& item) { *next++ = item; });
  }
};

// Leaves the items of call i at [offsets[i], offsets[i + 1]) and returns how many there are in all.
template <class Executor, class Visit, class Offsets, class Items>
Index compact(Executor& executor, Index calls, const Visit& source, Offsets& offsets, Items& items) {
  offsets.reserve(calls + 1);
  executor.for_each(calls, CountVisits<Visit>{source, offsets.data()});
  const Index total = executor.counts_to_offsets(offsets.data(), calls);
  items.reserve(total);
  executor.for_each(calls, StoreVisits<Visit, typename Items::Item>{source, offsets.data(), items.data()});
  return total;
}

}  // namespace icrx
