#include <algorithm>

#include "sim/simulate.h"

namespace tellascope::sim {
namespace {

// LRU caches of several sizes at once. The trace itself is their stack: an object stands at its
// latest request. Only the bytes that stand in each block of requests are kept, and for each cache
// the first block that it holds whole, so a request costs a few additions for each size.
class LruStack {
 public:
  LruStack(const Trace& trace, std::span<const uint64_t> capacities)
      : trace_(trace),
        latest_(trace.object_count()),
        block_bytes_(block_of(trace.requests.size() + 1) + 1) {
    for (const uint64_t capacity : capacities) caches_.push_back({capacity, block_of(1), 0});
  }

  /// Call for each position in turn. Gives the number of caches that miss.
  size_t request(size_t position, uint64_t size) {
    const uint32_t previous = std::exchange(latest_[trace_.requests[position]], position + 1);
    const size_t from = previous == 0 ? 0 : block_of(previous);
    const size_t to = block_of(position + 1);
    size_t misses = 0;
    block_bytes_[from] -= size;
    block_bytes_[to] += size;
    for (Window& cache : caches_) {
      const bool outside = from < cache.first_block;
      misses += outside;
      if (from + 1 == cache.first_block) [[unlikely]] {
        misses -= cache.bytes + size + bytes_after(previous, position) <= cache.capacity;
      }
      cache.bytes += size * (outside & (to >= cache.first_block));
      while (cache.bytes > cache.capacity) [[unlikely]]
        cache.bytes -= block_bytes_[cache.first_block++];
    }
    return misses;
  }

  void prefetch(size_t position) const {
    const auto object_at = [&](size_t ahead) {
      return trace_.requests[std::min(position + ahead, trace_.requests.size() - 1)];
    };
    fetch_ahead(&latest_[object_at(32)]);
    fetch_ahead(&trace_.sizes[object_at(32)]);
    fetch_ahead(&block_bytes_[block_of(latest_[object_at(8)])]);
  }

 private:
  static constexpr size_t block_length = 64;

  struct Window {
    uint64_t capacity;
    size_t first_block;
    uint64_t bytes;
  };

  // Requests are numbered from 1. New objects come from block 0, which borders on no cache.
  static size_t block_of(size_t number) { return number / block_length + 2; }

  // The bytes that stand after request `number` in its block, among the first `count` requests.
  [[gnu::noinline]] uint64_t bytes_after(size_t number, size_t count) const {
    uint64_t bytes = 0;
    while (++number % block_length != 0 && number <= count) {
      const ObjectId object = trace_.requests[number - 1];
      if (latest_[object] == number) bytes += trace_.sizes[object];
    }
    return bytes;
  }

  const Trace& trace_;
  /// By object: the number of its latest request, or 0.
  FlatArray<uint32_t> latest_;
  FlatArray<uint64_t> block_bytes_;
  std::vector<Window> caches_;
};

}  // namespace

std::vector<Tally> lru_curve(const Trace& trace, const std::vector<uint64_t>& capacities,
                             size_t warm_up) {
  const uint64_t largest = trace.largest_size();
  std::vector<uint64_t> sorted = capacities;
  std::erase_if(sorted, [&](uint64_t capacity) { return capacity < largest; });
  std::ranges::sort(sorted);
  // The requests that first hit at each size. Here written_bytes adds up their objects' sizes.
  std::vector<Tally> first_hitting(sorted.size() + 1);
  LruStack stack(trace, sorted);
  for (size_t i = 0; i < trace.requests.size(); ++i) {
    stack.prefetch(i);
    const uint64_t size = trace.sizes[trace.requests[i]];
    const size_t misses = stack.request(i, size);
    if (i >= warm_up) first_hitting[misses].add(trace.range(i).length, {0, size});
  }
  Tally all;
  for (const Tally& tally : first_hitting) all += tally;
  std::vector<Tally> by_size;
  for (size_t i = 0; i < sorted.size(); ++i) {
    all.hits += first_hitting[i].requests;
    all.hit_bytes += first_hitting[i].bytes;
    all.written_bytes -= first_hitting[i].written_bytes;
    by_size.push_back(all);
  }
  const std::array marks{warm_up, trace.requests.size()};
  std::vector<Tally> curve;
  curve.reserve(capacities.size());
  for (const uint64_t capacity : capacities) {
    curve.push_back(capacity >= largest
                        ? by_size[std::ranges::lower_bound(sorted, capacity) - sorted.begin()]
                        : simulate(trace, PolicyChoice("lru"), capacity, marks).front());
  }
  return curve;
}

}  // namespace tellascope::sim
