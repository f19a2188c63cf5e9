#include "host/drivers/hardware/choice.hpp"

#include <fmt/format.h>

#include <numeric>

#include <fmt/ranges.h>
#include "fallback_cpu/cpu_backend.hpp"
#include "host/base/errors.hpp"
#include "host/drivers/diagnostics/self_check.hpp"
#include "host/drivers/hardware/device_team.hpp"

namespace icrx {
namespace {

// Empty if the device passes.
std::string objection_to_device(const DeviceBackend& device) {
  try {
    for (const StageCheck& check : check_backend(device, CheckDepth::kQuick)) {
      if (!check.passed())
        return fmt::format("{} gives wrong answers in {}", device.description(), check.stage);
    }
    return {};
  } catch (const DeviceError& error) {
    return fmt::format("{} failed its check: {}", device.description(), error.what());
  }
}

StartedGpus start_gpus(const HardwareSettings& settings, const ModuleLoader& load_module) {
  OpenDevices open = open_devices(settings.devices, load_module);
  std::vector<std::unique_ptr<DeviceBackend>> usable;
  std::vector<std::string> descriptions;
  std::vector<std::future<std::string>> objections;
  objections.reserve(open.devices.size());
  for (const auto& device : open.devices)
    objections.push_back(std::async(std::launch::async, objection_to_device, std::cref(*device)));
  for (std::size_t n = 0; n < objections.size(); ++n) {
    std::unique_ptr<DeviceBackend>& device = open.devices[n];
    if (std::string objection = objections[n].get(); !objection.empty()) {
      open.problems.push_back(std::move(objection));
      continue;
    }
    descriptions.push_back(device->description());
    usable.push_back(std::move(device));
  }

  const std::string problems = fmt::to_string(fmt::join(open.problems, "; "));
  const bool demanded = settings.backend == BackendChoice::kCuda;
  if (demanded && (usable.empty() || (!settings.devices.empty() && !problems.empty()))) {
    throw InputError("--backend cuda", "no usable GPU: " + problems,
                     "run `icrx doctor`, or use --backend cpu");
  }
  if (open.machine_has_none && settings.devices.empty()) return {};
  if (usable.empty()) return {nullptr, "using the cpu back end, because " + problems};
  return {make_device_team(std::move(usable), demanded ? nullptr : make_cpu_backend()),
          fmt::format("using the cuda back end on {}, checked against stored answers{}{}",
                      fmt::join(descriptions, " and "), problems.empty() ? "" : "; ", problems)};
}

}  // namespace

OpenDevices open_devices(const std::vector<int>& numbers, const ModuleLoader& load_module) {
  OpenDevices result;
  try {
    const DeviceModule& module = load_module();
    const int count = module.device_count();
    if (count == 0) throw NoDevice("no GPU is visible");
    std::vector<int> all(static_cast<std::size_t>(count));
    std::iota(all.begin(), all.end(), 0);
    for (const int number : numbers.empty() ? all : numbers) {
      try {
        if (number >= count)
          throw DeviceError(fmt::format("the visible GPUs are numbered 0 to {}", count - 1));
        result.devices.push_back(module.open(number));
      } catch (const DeviceError& error) {
        result.problems.push_back(fmt::format("GPU {} cannot be used: {}", number, error.what()));
      }
    }
  } catch (const DeviceError& error) {
    result.problems.emplace_back(error.what());
    result.machine_has_none = dynamic_cast<const NoDevice*>(&error) != nullptr;
  }
  return result;
}

ChosenBackend choose_backend(const HardwareSettings& settings, const ModuleLoader& load_module,
                             const GpuRule& pays) {
  if (settings.backend == BackendChoice::kCpu) return {make_cpu_backend(), [] { return std::string{}; }};
  if (settings.backend == BackendChoice::kCuda) {
    const StartedGpus gpus = start_gpus(settings, load_module);
    return {gpus.team, [reason = gpus.reason] { return reason; }};
  }
  const auto backend = std::make_shared<AutoBackend>([=] { return start_gpus(settings, load_module); }, pays);
  return {backend, [backend] { return backend->reason(); }};
}

}  // namespace icrx
