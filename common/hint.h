#pragma once

#include <cstdint>

namespace tellascope {

/// What an application says about its own future accesses to a range of objects.
struct Hint {
  uint32_t client = 0;
  /// It holds from this request of the client, counted from 0, until the client's next hints do.
  uint64_t from_request = 0;
  uint64_t first_id = 0;
  uint64_t last_id = 0;
  /// Relative to the client's other hints of the same time.
  double frequency = 0;
  /// Whether the range is read over and over in order, so that its oldest block is needed soonest.
  bool loop = false;
};

}  // namespace tellascope
