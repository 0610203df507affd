#pragma once

#include <memory>
#include <utility>

#include "common/trace.h"

namespace tellascope::sim {

class RangeSet;

struct Item {
  ObjectId object = 0;
  uint64_t size = 0;
};

/// A request, as a cache sees it.
struct Access : Item {
  /// The bytes asked for: all of the object, unless the download is aborted.
  ByteRange range;
  /// The position of the object's next request. It is set only for a policy that sees the future.
  uint32_t next = Trace::never;
};

struct Outcome {
  uint64_t hit_bytes = 0;
  uint64_t written_bytes = 0;
  /// Written bytes that the client did not ask for. A cache may leave it to metered_request().
  uint64_t unasked_bytes = 0;
};

struct Tally {
  uint64_t requests = 0;
  /// Requests served entirely from the cache.
  uint64_t hits = 0;
  uint64_t bytes = 0;
  uint64_t hit_bytes = 0;
  uint64_t written_bytes = 0;
  /// Missed bytes that went to the client without being stored.
  uint64_t passed_bytes = 0;

  /// All that came from upstream. It exceeds the misses where a cache stores more than was asked.
  uint64_t fetched_bytes() const { return written_bytes + passed_bytes; }

  void add(uint64_t asked, Outcome outcome) {
    ++requests;
    hits += outcome.hit_bytes == asked;
    bytes += asked;
    hit_bytes += outcome.hit_bytes;
    written_bytes += outcome.written_bytes;
    const uint64_t needed = asked - outcome.hit_bytes + outcome.unasked_bytes;
    passed_bytes += needed - std::min(needed, outcome.written_bytes);
  }
  Tally& operator+=(const Tally& other) {
    requests += other.requests;
    hits += other.hits;
    bytes += other.bytes;
    hit_bytes += other.hit_bytes;
    written_bytes += other.written_bytes;
    passed_bytes += other.passed_bytes;
    return *this;
  }
  bool operator==(const Tally&) const = default;
};

/// A stretch of a trace to replay. `next` is Trace::next_requests(), or empty.
struct Stretch {
  const Trace& trace;
  size_t begin;
  size_t end;
  std::span<const uint32_t> next;
};

/// One cache under one policy.
class Cache {
 public:
  virtual ~Cache() = default;

  virtual Outcome request(const Access& access) = 0;
  /// The same as request() for each, but many times faster.
  virtual Tally replay(const Stretch& stretch) = 0;

  /// Whether it has any of the object.
  virtual bool holds(ObjectId object) const = 0;
  /// Removes from `wanted` the bytes that it has, and returns how many. Its own state stays as it
  /// is.
  virtual uint64_t lend(ObjectId object, RangeSet& wanted) const = 0;
  virtual uint64_t used_bytes() const = 0;
  /// A hint that the object is about to be requested.
  virtual void prefetch(ObjectId object) const = 0;

  /// How many bytes of the object it has outside the range asked for.
  uint64_t bytes_beyond(const Access& access) const;

  /// From now on, appends each object to `log` when the last of it leaves.
  void report_evictions(std::vector<ObjectId>* log) { evictions_ = log; }

 protected:
  void note_eviction(ObjectId object) {
    if (evictions_) evictions_->push_back(object);
  }

 private:
  std::vector<ObjectId>* evictions_ = nullptr;
};

/// request(), with `unasked_bytes` worked out from what the cache holds before and after.
template <typename CacheType>
Outcome metered_request(CacheType& cache, const Access& access) {
  const bool aborted = access.range.length != access.size;
  const uint64_t before = aborted ? cache.bytes_beyond(access) : 0;
  Outcome outcome = cache.request(access);
  if (aborted && outcome.written_bytes > 0)
    outcome.unasked_bytes = std::max(cache.bytes_beyond(access), before) - before;
  return outcome;
}

/// Implements replay() for a final class, whose request() can then be inlined.
/// Where a request takes long, fetches for several are best made together: each may wait for the
/// page tables, and they then wait at once.
template <typename Self, size_t FetchesAtOnce = 1>
class ReplayingCache : public Cache {
 public:
  [[gnu::flatten]] Tally replay(const Stretch& stretch) final {
    constexpr size_t lookahead = 16;
    Self& self = static_cast<Self&>(*this);
    const Trace& trace = stretch.trace;
    const std::span requests(trace.requests);
    const std::span sizes(trace.sizes);
    const std::span ranges(trace.ranges);
    Tally tally;
    for (size_t i = stretch.begin; i < stretch.end; ++i) {
      for (size_t ahead = 0; i % FetchesAtOnce == 0 && ahead < FetchesAtOnce; ++ahead) {
        const ObjectId later = requests[std::min(i + lookahead + ahead, requests.size() - 1)];
        fetch_ahead(&sizes[later]);
        self.prefetch(later);
      }
      const uint64_t size = sizes[requests[i]];
      const Access access{{requests[i], size},
                          ranges.empty() ? ByteRange{0, size} : ranges[i],
                          stretch.next.empty() ? Trace::never : stretch.next[i]};
      tally.add(access.range.length, metered_request(self, access));
    }
    return tally;
  }
};

}  // namespace tellascope::sim
