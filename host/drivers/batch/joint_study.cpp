#include "host/drivers/batch/joint_study.hpp"

#include <fmt/format.h>

#include <set>

#include "host/science/study/merged_list.hpp"
#include "io/folder_listing.hpp"

namespace icrx {
namespace {

// What decides the formulas, once there are peaks.
Request assignment_settings(const Request& request) {
  return {.preset = request.preset,
          .polarity = request.polarity,
          .recalibrate = request.recalibrate,
          .calibrants = request.calibrants,
          .assign = request.assign,
          .chemistry = request.chemistry};
}

double bytes_of_identified(const Identification& found) {
  constexpr std::size_t kBytesPerIonClass = 200;  // with its learned counts
  const FirstPass& first_pass = found.first_pass;
  return static_cast<double>(found.peaks.capacity() * sizeof(Peak) +
                             first_pass.ions.size() * sizeof(FirstPassIon) +
                             first_pass.ion_classes.size() * kBytesPerIonClass);
}

}  // namespace

std::string fingerprint_of_study(const std::vector<NamedRequest>& samples) {
  const std::string first = settings_toml(assignment_settings(samples.front().request));
  std::string all;
  for (const auto& [name, request] : samples) {
    if (request.read.per_scan || request.preset == Preset::kMobility)
      throw UsageError("--joint cannot be combined with --per-scan or --preset mobility; leave it out");
    if (settings_toml(assignment_settings(request)) != first) {
      throw UsageError(
          fmt::format("--joint assigns all samples alike, but '{}' and '{}' have different options for "
                      "formulas; make them the same",
                      samples.front().name, name));
    }
    all += fingerprints_of(request).result;
  }
  return "-" + digest(all);
}

JointStudy::JointStudy(const std::vector<NamedRequest>& samples, const BatchFolder& folder,
                       const BlankShelf& blanks, double spare_bytes)
    : samples_(samples),
      folder_(folder),
      blanks_(blanks),
      spare_bytes_(spare_bytes),
      members_(samples.size()) {}

SideFiles JointStudy::side_files_of(std::size_t sample) const {
  return read_side_files(samples_[sample].request, blanks_.for_sample(samples_[sample].request));
}

IdentifiedSample JointStudy::identify(std::size_t sample, const Request& request, const Backend& backend,
                                      StageClock& clock) const {
  const std::string& key = members_[sample].fingerprints.peaks;
  const PeakStore store{{store_path(key), folder_.path() / samples_[sample].name / kStoredPeaksName},
                        key,
                        [&](std::string_view bytes) { write_atomically(store_path(key), bytes); }};
  return pick_and_identify(request, side_files_of(sample), store, backend, clock);
}

BatchRow JointStudy::calibrate(std::size_t sample, bool will_conclude, const Backend& backend) {
  Member& member = members_[sample];
  const auto work = [&](const Fingerprints& fingerprints) {
    member.fingerprints = fingerprints;
    const fs::path path = store_path(fingerprints.result + ".list");
    std::optional<CalibratedList> list = read_stored_list(path, fingerprints.result);
    if (!list) {
      Progress silent;
      StageClock clock{silent};
      const Request& request = samples_[sample].request;
      IdentifiedSample own = identify(sample, request, backend, clock);
      member.times = clock.times();
      const Identification& found = own.identification;
      list = {found.polarity(),
              found.verdict.polarity_certainty,
              found.verdict.best().weight,
              found.traits.is_calibrated,
              found.first_pass.ions.size(),
              with_learned_errors(calibrated(found.peaks, found.axis), found)};
      write_atomically(path, pack_list(*list, fingerprints.result));
      if (will_conclude && !request.exports_profile() && (spare_bytes_ -= bytes_of_identified(found)) >= 0)
        member.identified = std::move(own);
    }
    list->peaks = std::vector<Peak>{};
    member.list = std::move(list);
  };
  return folder_.attempt(samples_[sample], work).value_or(BatchRow{samples_[sample].name});
}

std::vector<std::size_t> JointStudy::merging_order(Polarity polarity) const {
  std::vector<std::size_t> order = order_by(members_, [](const Member& own) {
    return own.list ? -static_cast<double>(own.list->first_pass_ions) : 0;
  });
  // The first sets the m/z axis of all, so it should be sure of its own.
  std::stable_partition(order.begin(), order.end(), [&](std::size_t s) {
    return members_[s].list && members_[s].list->weight >= kSettledWeight;
  });
  std::erase_if(order,
                [&](std::size_t s) { return !members_[s].list || members_[s].list->polarity != polarity; });
  return order;
}

std::size_t JointStudy::make_consensus(const Backend& backend) {
  // Samples that settle their polarity outvote any number that leave it open.
  std::map<Polarity, std::pair<std::size_t, std::size_t>> votes;
  for (const Member& member : members_) {
    if (!member.list) continue;
    votes[member.list->polarity].first += member.list->polarity_certainty != Certainty::kOpen ? 1U : 0U;
    ++votes[member.list->polarity].second;
  }
  if (votes.empty()) return 0;
  const Polarity polarity =
      votes[Polarity::kNegative] > votes[Polarity::kPositive] ? Polarity::kNegative : Polarity::kPositive;
  MergedList merged;
  const std::vector<std::size_t> order = merging_order(polarity);
  for (const std::size_t s : order) {
    const std::string& key = members_[s].fingerprints.result;
    const std::optional<CalibratedList> list = read_stored_list(store_path(key + ".list"), key);
    if (!list)
      throw InputError(store_path(key + ".list").string(), "was removed during the batch",
                       "run the batch again");
    merged.add(list->peaks, list->is_calibrated);
  }
  std::vector<Peak> peaks = merged.peaks();
  merged = {};
  if (peaks.empty())
    throw InputError(samples_.front().name, "no sample has a peak that is an ion", "check the inputs");
  consensus_ = consensus_list_of(std::move(peaks), {polarity, members_[order.front()].list.value().weight},
                                 assignment_settings(samples_.front().request), backend);
  consensus_.samples = votes[Polarity::kNegative].second + votes[Polarity::kPositive].second;
  return consensus_.samples;
}

BatchRow JointStudy::conclude(std::size_t sample, const Backend& backend) {
  Member& member = members_[sample];
  const Polarity polarity = consensus_.chosen.chemistry.polarity;
  const auto is_settled = [](const Member& own) {
    return own.list && own.list->polarity_certainty != Certainty::kOpen;
  };
  const auto analyse = [&](const Fingerprints& /*known*/, OutputFolder& /*unused*/, StageClock& clock) {
    std::optional<IdentifiedSample> own = std::exchange(member.identified, std::nullopt);
    Request request = samples_[sample].request;
    if (member.list.value().polarity != polarity && is_settled(member)) {
      throw InputError(request.input_name(),
                       fmt::format("has {} ions, and most samples have {} ones", name_of(opposite(polarity)),
                                   name_of(polarity)),
                       "give each polarity a joint batch of its own");
    }
    if (!is_settled(member) && (member.list.value().polarity != polarity ||
                                std::any_of(members_.begin(), members_.end(), is_settled))) {
      request.polarity = polarity;
      own.reset();
    }
    if (own) {
      clock.resume(member.times);
    } else {
      own = identify(sample, request, backend, clock);
    }
    return assign_sample(std::move(*own), request, side_files_of(sample), backend, clock, &consensus_);
  };
  return folder_.process(samples_[sample], analyse);
}

void JointStudy::tidy() const {
  std::set<fs::path> needed;
  for (const Member& member : members_)
    needed.insert({store_path(member.fingerprints.peaks), store_path(member.fingerprints.result + ".list")});
  std::error_code ignored;
  for (const fs::path& path : list_folder(store_path(""))) {
    if (!needed.contains(path)) fs::remove(path, ignored);
  }
}

}  // namespace icrx
