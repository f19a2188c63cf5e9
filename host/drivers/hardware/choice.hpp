#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/drivers/hardware/auto_backend.hpp"
#include "host/drivers/hardware/module_loader.hpp"
#include "host/science/settings/settings.hpp"

namespace icrx {

struct OpenDevices {
  std::vector<std::unique_ptr<DeviceBackend>> devices;
  std::vector<std::string> problems;  // why others, or all, are not there
  bool machine_has_none = false;
};

// The GPUs with these numbers, or all if there are none. They are not yet checked.
OpenDevices open_devices(const std::vector<int>& numbers, const ModuleLoader& load_module);

struct ChosenBackend {
  std::shared_ptr<Backend> backend;
  // For the user, once the work is done; empty if there was nothing to choose.
  std::function<std::string()> reason;
};

// Uses only GPUs that pass a quick known-answer check. Throws InputError if CUDA is demanded and none does.
ChosenBackend choose_backend(const HardwareSettings& settings, const ModuleLoader& load_module,
                             const GpuRule& pays = gpu_pays);

}  // namespace icrx
