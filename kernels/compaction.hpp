#pragma once

#include "kernels/portability.hpp"

namespace icrx {

// The host's handle on a list in parts, which stays in the back end's memory, so that nothing waits for it.
struct List {
  const Index* starts;  // of each part, and then the end, which stops at the largest Index
  Index parts;
  Index room;  // a list that needs more is not made

  [[nodiscard]] ICRX_HD Index count() const { return starts[parts] <= room ? starts[parts] : 0; }
  [[nodiscard]] ICRX_HD Index part_of(Index item) const {
    return first_where(parts - 1, [&](Index part) { return starts[part + 1] > item; });
  }
};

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
  Item* items;
  List list;

  ICRX_HD void operator()(Index i) const {
    if (list.count() == 0 || list.starts[i] == list.starts[i + 1]) return;
    Item* next = items + list.starts[i];
    source(i, [&next](const Item& item) { *next++ = item; });
  }
};

}  // namespace icrx
