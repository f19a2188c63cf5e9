#pragma once

#include "host/drivers/hardware/choice.hpp"
#include "host/drivers/hardware/device_team.hpp"
#include "tests/device/runtime/pretend_cuda.hpp"
#include "tests/support/parity.hpp"

namespace icrx {

class PretendDevice : public test::ProgramTest {
 protected:
  void SetUp() override { pretend::reset({}); }
  void TearDown() override { expect_clean(); }

  static void expect_clean() {
    EXPECT_THAT(pretend::usage().violations, testing::IsEmpty());
    EXPECT_EQ(pretend::usage().still_allocated, 0);
    EXPECT_EQ(pretend::usage().spinning_waits, 0);
  }
  // As for a large job.
  static ChosenBackend choose(BackendChoice choice, std::vector<int> devices = {}) {
    ChosenBackend chosen = choose_backend({choice, std::move(devices)}, pretend::module,
                                          [](const ExpectedWork& /*any*/, int /*cores*/) { return true; });
    chosen.backend->expect({});
    return chosen;
  }
  static std::unique_ptr<Backend> unchecked_team(std::unique_ptr<Backend> spare,
                                                 const std::vector<int>& devices = {}) {
    return make_device_team(open_devices(devices, pretend::module).devices, std::move(spare));
  }
};

}  // namespace icrx
