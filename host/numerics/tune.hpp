#pragma once
#include <cstdlib>
namespace icrx {
inline float tune(const char* name, double value) {
  const char* text = std::getenv(name);
  return static_cast<float>(text != nullptr ? std::atof(text) : value);
}
}
