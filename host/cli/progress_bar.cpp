#include "host/cli/progress_bar.hpp"

#include <algorithm>
#include <ostream>

namespace icrx {
namespace {

constexpr const char* kWipeLine = "\r\033[K";

}  // namespace

void ProgressBar::begin(std::string_view stage, std::size_t steps, std::size_t done) {
  const std::scoped_lock lock{mutex_};
  stage_ = stage;
  steps_ = steps;
  done_ = done;
  draw();
}

void ProgressBar::step() {
  const std::scoped_lock lock{mutex_};
  done_ = std::min(done_ + 1, steps_);
  draw();
}

void ProgressBar::wipe() {
  if (console_.err_is_terminal) console_.err << kWipeLine << std::flush;
}

void ProgressBar::draw() {
  constexpr std::size_t kWidth = 30;
  if (!console_.err_is_terminal) return;
  console_.err << kWipeLine << stage_;
  if (steps_ > 1)
    console_.err << fmt::format(" [{:<{}}] {}/{}", std::string(kWidth * done_ / steps_, '#'), kWidth, done_,
                                steps_);
  console_.err << std::flush;
}

}  // namespace icrx
