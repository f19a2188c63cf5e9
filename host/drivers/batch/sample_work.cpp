#include "host/drivers/batch/sample_work.hpp"

#include "host/drivers/pipeline/blank_reading.hpp"
#include "host/drivers/pipeline/picking.hpp"
#include "io/results/stored_peaks.hpp"

namespace icrx {

BlankShelf::BlankShelf(const std::vector<NamedRequest>& samples, const Backend& backend) {
  for (const auto& [name, request] : samples) {
    if (request.blanks.empty()) continue;
    const Request own = settings_for_blanks(request);
    const auto [entry, is_new] = by_settings_.try_emplace(settings_toml(own));
    if (is_new) entry->second = read_blanks(own, backend);
    if (std::none_of(entry->second.begin(), entry->second.end(),
                     [](const Blank& blank) { return blank.polarity; }))
      continue;
    if (const auto polarity = request.polarity ? request.polarity : recorded_polarity(request))
      check_blank_polarity(entry->second, *polarity, name);
  }
}

std::span<const Blank> BlankShelf::for_sample(const Request& request) const {
  if (request.blanks.empty()) return {};
  return by_settings_.at(settings_toml(settings_for_blanks(request)));
}

IdentifiedSample pick_and_identify(const Request& request, const SideFiles& side_files,
                                   const PeakStore& store, const Backend& backend, StageClock& clock) {
  std::optional<PickedSample> picked;
  for (const fs::path& place : store.places) {
    if (!picked && !request.exports_profile()) picked = read_stored_peaks(place, store.key);
  }
  if (picked) {
    clock.begin("stored peaks");
    check_request(request, picked->constraints, side_files);
  } else {
    picked = pick_sample(request, side_files, backend, clock);
  }
  if (picked->reports.front().transient && !picked->scan_run) store.save(pack_peaks(*picked, store.key));
  return identify_sample(std::move(*picked), request, side_files, backend, clock);
}

BatchRow process_alone(const NamedRequest& sample, const BatchFolder& folder, const BlankShelf& blanks,
                       const Backend& backend) {
  return folder.process(
      sample, [&](const Fingerprints& fingerprints, OutputFolder& output, StageClock& clock) {
        const PeakStore store{{folder.path() / sample.name / kStoredPeaksName},
                              fingerprints.peaks,
                              [&](std::string_view bytes) { output.write(kStoredPeaksName, bytes); }};
        const SideFiles side_files = read_side_files(sample.request, blanks.for_sample(sample.request));
        return assign_sample(pick_and_identify(sample.request, side_files, store, backend, clock),
                             sample.request, side_files, backend, clock);
      });
}

}  // namespace icrx
