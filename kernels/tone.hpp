#pragma once

namespace icrx {

// amplitude * cos(2 pi (turns_per_sample * n + phase_turns))
struct Tone {
  double turns_per_sample = 0;  // between 0 and 1/2
  double amplitude = 0;
  double phase_turns = 0;
};

}  // namespace icrx
