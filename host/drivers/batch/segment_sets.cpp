#include "host/drivers/batch/segment_sets.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "host/science/signal/preview.hpp"

namespace icrx {
namespace {

// All of these are judgements.
constexpr std::size_t kFarthestNeighbour = 64;  // in the order of the names
constexpr double kMostSharedOfWindow = 0.8;     // more, and it is the same window again
constexpr double kWidestSeam = 0.1;             // of a window; a wider gap means that one is missing
constexpr double kWidestGap = 2.5;
constexpr double kSameFieldShare = 0.01;
constexpr std::chrono::hours kOneSitting{24};
constexpr std::chrono::days kLongestSeries{7};

struct WindowCandidate {
  const FoundAcquisition* found;
  Preview preview;
  std::optional<MzRange> window;
  bool window_is_recorded = false;
};

struct Link {
  bool spans_gap;
  std::size_t changed_counters;
  std::size_t distance;
  std::size_t first;

  // NOLINTNEXTLINE(modernize-use-nullptr): it objects to a 0 that the compiler wrote
  auto operator<=>(const Link&) const = default;
};

void look_at(TransientProcessor& processor, WindowCandidate& own) try {
  constexpr std::size_t kMostScans = 8;
  const TransientFile& file = own.found->file;
  StoredScans start = file.scans;
  start.count = std::min(start.count, kMostScans);
  own.preview = preview_transient(
      processor, *open_scans({start}, std::min(start.points, kPreviewPoints)).source, file.acquisition);
  own.window = confirmed_isolation(own.preview, file.acquisition);
  own.window_is_recorded = own.window.has_value();
  if (!own.window) own.window = occupied_range(own.preview);
} catch (const InputError&) {
  // It stays apart, and its run says why.
  own.window.reset();
}

std::chrono::seconds time_between(const WindowCandidate& a, const WindowCandidate& b) {
  const std::optional<Date>& first = a.found->file.acquired;
  const std::optional<Date>& second = b.found->file.acquired;
  return first && second ? std::chrono::abs(*first - *second) : std::chrono::seconds{0};
}

// Acquisitions whose names differ only in their counters, in that order.
class Family {
 public:
  explicit Family(std::vector<WindowCandidate> members)
      : members_(std::move(members)), set_of_(members_.size()), sets_(members_.size()) {
    for (std::size_t i = 0; i < members_.size(); ++i) {
      set_of_[i] = i;
      sets_[i] = {{i}, members_[i].window.value_or(MzRange{})};
    }
  }

  // The surest links come first, so that a later one meets whole sets, whose ranges rule it out.
  std::vector<std::vector<std::size_t>> sort_into_sets() {
    for (const Link& link : links()) {
      if (may_join(link)) join(set_of_[link.first], set_of_[link.first + link.distance]);
    }
    std::vector<std::vector<std::size_t>> sets;
    for (Set& set : sets_) {
      std::ranges::sort(set.members);
      if (!set.members.empty()) sets.push_back(std::move(set.members));
    }
    return sets;
  }

 private:
  struct Set {
    std::vector<std::size_t> members;
    MzRange range;
  };

  [[nodiscard]] std::vector<Link> links() const {
    std::vector<Link> all;
    for (std::size_t i = 0; i < members_.size(); ++i) {
      for (std::size_t j = i + 1; j < std::min(members_.size(), i + kFarthestNeighbour); ++j) {
        const WindowCandidate& a = members_[i];
        const WindowCandidate& b = members_[j];
        if (!a.window || !b.window || time_between(a, b) > kLongestSeries ||
            std::abs(a.found->file.acquisition.field_tesla() / b.found->file.acquisition.field_tesla() - 1) >
                kSameFieldShare)
          continue;
        const double shared =
            a.window->overlap(*b.window).width() / std::min(a.window->width(), b.window->width());
        if (!(shared <= kMostSharedOfWindow && shared >= -kWidestGap)) continue;
        const std::vector<double>& counters = a.found->name.counters;
        all.push_back({shared < -kWidestSeam,
                       std::inner_product(counters.begin(), counters.end(), b.found->name.counters.begin(),
                                          std::size_t{0}, std::plus{}, std::not_equal_to{}),
                       j - i, i});
      }
    }
    std::ranges::sort(all);
    return all;
  }

  // A counter that stays the same through a set, like the 2 of "oil2_window5", names its sample.
  [[nodiscard]] bool has_other_label(const Set& set, const WindowCandidate& other) const {
    const std::vector<double>& counters = other.found->name.counters;
    for (std::size_t c = 0; c < counters.size() && set.members.size() > 1; ++c) {
      const auto counter_of = [&](std::size_t member) { return members_[member].found->name.counters[c]; };
      const auto [least, most] = std::ranges::minmax_element(set.members, {}, counter_of);
      if (counter_of(*least) == counter_of(*most) && counter_of(*least) != counters[c]) return true;
    }
    return false;
  }

  [[nodiscard]] bool may_join(const Link& link) const {
    const WindowCandidate& a = members_[link.first];
    const WindowCandidate& b = members_[link.first + link.distance];
    const Set& first = sets_[set_of_[link.first]];
    const Set& second = sets_[set_of_[link.first + link.distance]];
    const double shared_da = first.range.overlap(second.range).width();
    if (&first == &second ||
        shared_da > kMostSharedOfWindow * std::min(a.window.value().width(), b.window.value().width()))
      return false;
    const bool is_relabelled = has_other_label(first, b) || has_other_label(second, a);
    if (link.spans_gap)
      return !is_relabelled && shared_da < 0 && std::min(first.members.size(), second.members.size()) > 1;
    const auto bin_per_da = [](const WindowCandidate& own) {
      const Acquisition& acquisition = own.found->file.acquisition;
      return acquisition.sample_rate_hz / std::min(acquisition.points, kPreviewPoints) / acquisition.law.a_hz;
    };
    const OverlapVerdict verdict =
        compare_previews(a.preview, b.preview, a.window.value().overlap(b.window.value()),
                         std::max(bin_per_da(a), bin_per_da(b)));
    if (verdict != OverlapVerdict::kOpen) return verdict == OverlapVerdict::kSameSample;
    return a.window_is_recorded && b.window_is_recorded && !is_relabelled && time_between(a, b) < kOneSitting;
  }

  void join(std::size_t kept, std::size_t emptied) {
    Set& set = sets_[kept];
    const Set other = std::exchange(sets_[emptied], {});
    for (const std::size_t member : other.members) set_of_[set.members.emplace_back(member)] = kept;
    set.range = {std::min(set.range.low, other.range.low), std::max(set.range.high, other.range.high)};
  }

  std::vector<WindowCandidate> members_;
  std::vector<std::size_t> set_of_;
  std::vector<Set> sets_;
};

}  // namespace

std::vector<std::vector<std::size_t>> find_segment_sets(const std::vector<FoundAcquisition>& found,
                                                        ProcessorPool& pool) {
  std::vector<std::vector<std::size_t>> sets;
  std::map<std::pair<std::string, std::optional<Polarity>>, std::vector<std::size_t>> families;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i].file.series == SeriesKind::kPlain) {
      families[{found[i].name.words, found[i].file.acquisition.polarity}].push_back(i);
    } else {
      sets.push_back({i});
    }
  }
  for (auto& [likeness, family] : families) {
    std::ranges::sort(family, [&](std::size_t a, std::size_t b) { return found[a].name < found[b].name; });
    std::vector<WindowCandidate> members;
    members.reserve(family.size());
    for (const std::size_t i : family) members.push_back({&found[i]});
    if (members.size() > 1) {
      pool.for_each(members.size(), JobSize{kPreviewPoints, std::size_t{2} * kPreviewPoints},
                    [&](TransientProcessor& processor, std::size_t m) { look_at(processor, members[m]); });
    }
    for (std::vector<std::size_t>& set : Family{std::move(members)}.sort_into_sets()) {
      for (std::size_t& member : set) member = family[member];
      sets.push_back(std::move(set));
    }
  }
  return sets;
}

}  // namespace icrx
