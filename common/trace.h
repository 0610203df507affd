#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/time.h"

namespace tellascope {

/// Objects are numbered from 0 in order of first request, so they can index flat arrays.
using ObjectId = uint32_t;

/// A request as files and studies hold it.
struct Request {
  Micros time = 0;
  uint64_t id = 0;
  uint64_t size = 0;

  bool operator==(const Request&) const = default;
};

/// A stream of requests in memory.
struct Trace {
  std::string name;
  std::vector<ObjectId> requests;
  /// One for each request, or none where the reader was told not to keep them.
  std::vector<Micros> times;
  /// By object: its size, and its id in the source.
  std::vector<uint64_t> sizes;
  std::vector<uint64_t> ids;
  uint64_t bytes = 0;
  uint64_t distinct_bytes = 0;

  size_t object_count() const { return sizes.size(); }
  /// How often each object is requested.
  std::vector<uint32_t> request_counts() const;
  /// For each request, the position of its object's next request, or `never`.
  std::vector<uint32_t> next_requests() const;
  static constexpr uint32_t never = UINT32_MAX;
};

enum class Times { keep, drop };

/// Gives objects their dense ids. An id that comes with another size is another object, since a
/// cache could not serve the one for the other.
class TraceBuilder {
 public:
  TraceBuilder(std::string name, Times times, size_t expected_requests = 0);

  /// Throws Error if the stream outgrows 2^32 requests or 2^63 bytes.
  void add(std::span<const Request> batch);
  Trace finish() && { return std::move(trace_); }

 private:
  struct Slot {
    uint64_t id;
    uint32_t size_tag;
    ObjectId object_plus_one;
  };
  size_t home_of(uint64_t id, uint64_t size) const;
  ObjectId intern(const Request& request);
  void grow();

  Trace trace_;
  Times times_;
  std::vector<Slot> slots_;
};

}  // namespace tellascope
