#include "host/drivers/hardware/module_loader.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <filesystem>

#include "host/base/version.hpp"

namespace icrx {
namespace {

// Without a driver, which shows in /proc or, under WSL, in /dev, the module would be of no use anyway.
[[noreturn]] void fail(const std::string& cause) {
  std::error_code ignored;
  if (std::filesystem::exists("/proc/driver/nvidia", ignored) || std::filesystem::exists("/dev/dxg", ignored))
    throw DeviceError(cause);
  throw NoDevice(cause);
}

std::filesystem::path find_module() {
  namespace fs = std::filesystem;
  constexpr const char* kName = "libicrx-cuda.so";
  std::error_code ignored;
  const fs::path program_folder = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  // In another program, this code is in libicrx.so.
  Dl_info own{};
  const fs::path library_folder =
      dladdr(reinterpret_cast<void*>(&version), &own) != 0 ? fs::path{own.dli_fname}.parent_path() : "";
  for (const fs::path& folder : {program_folder, program_folder / ICRX_MODULES_FROM_PROGRAM, library_folder,
                                 library_folder / "icrx"}) {
    if (folder.is_absolute() && fs::exists(folder / kName, ignored))
      return (folder / kName).lexically_normal();
  }
  fail(fmt::format("this icrx was built or installed without its CUDA module, {}", kName));
}

}  // namespace

// The module is never unloaded: the CUDA runtime in it has handlers that run at exit.
const DeviceModule& load_cuda_module() {
  const std::filesystem::path path = find_module();
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    fail(fmt::format("the CUDA module {} cannot be loaded: {}", path.string(), dlerror()));
  const auto entry = reinterpret_cast<decltype(&icrx_device_module)>(dlsym(library, "icrx_device_module"));
  const DeviceModule* module = entry != nullptr ? entry(version()) : nullptr;
  if (module == nullptr)
    fail(fmt::format("the CUDA module {} belongs to another version of icrx", path.string()));
  return *module;
}

}  // namespace icrx
