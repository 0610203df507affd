#pragma once

#include <vector>

#include "common/bytes.h"

namespace tellascope::fuzz {

struct Target {
  std::string_view name;
  /// Must cope with any input. It throws std::logic_error if a property does not hold.
  void (*run)(Bytes input);
  /// Sound inputs to start from.
  std::vector<std::string> (*seeds)();
};

extern const Target handshake;
extern const Target payloads;
extern const Target ultrapeer;
extern const Target capture_log;
extern const Target packets;
extern const Target text_files;

inline std::vector<const Target*> targets() {
  return {&handshake, &payloads, &ultrapeer, &capture_log, &packets, &text_files};
}

}  // namespace tellascope::fuzz
