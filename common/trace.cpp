#include "common/trace.h"

#include <bit>
#include <thread>
#include <utility>

#include "common/error.h"
#include "common/math/random.h"

namespace tellascope {
namespace {

// Sizes below 2^31 are their own tag, which spares most lookups a second cache miss.
constexpr uint32_t large_size_tag = 1U << 31;
constexpr size_t lookups_at_once = 2048;
constexpr size_t lookahead = 64;

using FourLanes = uint32_t __attribute__((vector_size(16)));

uint32_t tag_of(uint64_t size) {
  return size < large_size_tag ? size : large_size_tag | mix_bits(size);
}

// The kernel takes longer to supply a large table's pages than it takes to fill them.
template <typename T>
FlatArray<T> zeroed_on_two_cores(size_t count) {
  constexpr size_t worth_a_thread = 16 << 20;
  FlatArray<T> array;
  array.reserve(count);
  std::jthread helper;
  if (count * sizeof(T) >= worth_a_thread) {
    helper =
        std::jthread(madvise, array.data() + count / 2, count / 2 * sizeof(T), MADV_POPULATE_WRITE);
  }
  array.resize(count);
  return array;
}

}  // namespace

FlatArray<uint32_t> Trace::request_counts() const {
  FlatArray<uint32_t> counts(object_count());
  for (const ObjectId object : requests) ++counts[object];
  return counts;
}

void Trace::send(const RequestSink& sink) const {
  RequestBatcher batcher(sink);
  for (size_t i = 0; i < requests.size(); ++i) {
    const uint64_t size = sizes[requests[i]];
    const auto [offset, length] = range(i);
    batcher.add({times.empty() ? static_cast<Micros>(i) * one_second : times[i], ids[requests[i]],
                 size, offset, length == size ? 0 : length});
  }
  batcher.flush();
}

FlatArray<uint32_t> Trace::next_requests() const {
  FlatArray<uint32_t> next(requests.size());
  FlatArray<uint32_t> upcoming(object_count(), never);
  for (size_t i = requests.size(); i-- > 0;) {
    next[i] = std::exchange(upcoming[requests[i]], static_cast<uint32_t>(i));
  }
  return next;
}

TraceBuilder::TraceBuilder(std::string name, Times times, size_t expected_requests)
    : times_(times), small_id_limit_(expected_requests), buckets_(size_t{1} << bucket_bits_) {
  trace_.name = std::move(name);
  trace_.requests.reserve(expected_requests);
  // Pages cost nothing until they are used, and growing would use them twice.
  trace_.ids.reserve(expected_requests / 4);
  trace_.sizes.reserve(expected_requests / 4);
  if (times == Times::keep) trace_.times.reserve(expected_requests);
}

// Taking the top bits keeps the buckets in the same order when the table grows.
inline size_t TraceBuilder::home_of(uint64_t id, uint32_t size_tag) const {
  return mix_bits(id + (uint64_t{size_tag} << 32)) >> (64 - bucket_bits_);
}

// The object plus one, or 0. A branch for each lane would be mispredicted at most requests.
inline ObjectId TraceBuilder::find_in(const Bucket& bucket, const Key& key) const {
  const auto equal = [](const Bucket::Lanes& lanes, uint32_t value) {
    return std::bit_cast<FourLanes>(std::bit_cast<FourLanes>(lanes) == value);
  };
  const FourLanes found = std::bit_cast<FourLanes>(bucket.object_plus_one) &
                          equal(bucket.id_low, key.id) & equal(bucket.id_high, key.id >> 32) &
                          equal(bucket.size_tag, tag_of(key.size));
  if (key.size < large_size_tag) [[likely]] {
    const auto halves = std::bit_cast<std::array<uint64_t, 2>>(found);
    const uint64_t either = halves[0] | halves[1];
    return either | either >> 32;
  }
  for (const ObjectId object_plus_one : std::bit_cast<Bucket::Lanes>(found)) {
    if (object_plus_one != 0 && trace_.sizes[object_plus_one - 1] == key.size)
      return object_plus_one;
  }
  return 0;
}

inline void TraceBuilder::place(size_t home, uint64_t id, Entry entry) {
  while (buckets_[home].object_plus_one.back() != 0) home = (home + 1) & (buckets_.size() - 1);
  Bucket& bucket = buckets_[home];
  const Bucket::Lanes& objects = bucket.object_plus_one;
  const int lane = (objects[0] != 0) + (objects[1] != 0) + (objects[2] != 0);
  bucket.id_low[lane] = id;
  bucket.id_high[lane] = id >> 32;
  bucket.size_tag[lane] = entry.size_tag;
  bucket.object_plus_one[lane] = entry.object_plus_one;
}

inline ObjectId TraceBuilder::new_object(const Key& key) {
  trace_.ids.push_back(key.id);
  trace_.sizes.push_back(key.size);
  trace_.distinct_bytes += key.size;
  return trace_.object_count() - 1;
}

[[gnu::always_inline]] inline ObjectId TraceBuilder::number(const Key& key, size_t home) {
  const uint32_t tag = tag_of(key.size);
  if (key.id < by_id_.size()) {
    Entry& entry = by_id_[key.id];
    if (entry.object_plus_one == 0) entry = {tag, new_object(key) + 1};
    const ObjectId object = entry.object_plus_one - 1;
    if (entry.size_tag == tag && (tag < large_size_tag || trace_.sizes[object] == key.size))
      return object;
    home = home_of(key.id, tag);
  }
  for (;; home = (home + 1) & (buckets_.size() - 1)) {
    if (const ObjectId found = find_in(buckets_[home], key)) return found - 1;
    if (buckets_[home].object_plus_one.back() == 0) break;
  }
  const ObjectId object = new_object(key);
  place(home, key.id, {tag, object + 1});
  ++hashed_objects_;
  return object;
}

void TraceBuilder::cover_small_ids() {
  uint64_t needed = 0;
  for (const Key& key : waiting_)
    needed = std::max(needed, key.id < small_id_limit_ ? key.id + 1 : 0);
  if (needed > by_id_.size()) by_id_.resize(std::min(needed + needed / 8, small_id_limit_));
}

// Leaves the table at most five eighths full, even if every waiting request is for a new object.
void TraceBuilder::make_room() {
  while (8 * (hashed_objects_ + waiting_.size()) > 5 * (size_t{4} << bucket_bits_))
    bucket_bits_ += bucket_bits_ < 19 ? 2 : 1;  // A small table costs little.
  const size_t count = size_t{1} << bucket_bits_;
  if (buckets_.size() == count) return;
  for (const Bucket& old : std::exchange(buckets_, zeroed_on_two_cores<Bucket>(count))) {
    for (size_t lane = 0; lane < 4 && old.object_plus_one[lane] != 0; ++lane) {
      const uint64_t id = uint64_t{old.id_high[lane]} << 32 | old.id_low[lane];
      place(home_of(id, old.size_tag[lane]), id, {old.size_tag[lane], old.object_plus_one[lane]});
    }
  }
}

// Each lookup misses the processor's caches, so its place is found and fetched well ahead.
void TraceBuilder::number_waiting() {
  cover_small_ids();
  make_room();
  const size_t count = waiting_.size();
  const size_t first = trace_.requests.size();
  trace_.requests.resize(first + count);
  std::array<size_t, lookahead> homes{};
  for (size_t i = 0; i < count + lookahead; ++i) {
    size_t& home = homes[i % lookahead];
    if (i >= lookahead)
      trace_.requests[first + i - lookahead] = number(waiting_[i - lookahead], home);
    if (i >= count) continue;
    if (const Key& key = waiting_[i]; key.id < by_id_.size()) {
      fetch_ahead(&by_id_[key.id]);
    } else {
      home = home_of(key.id, tag_of(key.size));
      fetch_ahead(&buckets_[home]);
    }
  }
  waiting_.clear();
}

void TraceBuilder::add_range(const Request& request) {
  if (trace_.ranges.empty()) {
    number_waiting();
    for (const ObjectId object : trace_.requests)
      trace_.ranges.push_back({0, trace_.sizes[object]});
  }
  trace_.ranges.push_back({request.offset, request.bytes()});
  trace_.bytes -= request.size - request.bytes();
}

void TraceBuilder::add(std::span<const Request> batch) {
  if (trace_.requests.size() + waiting_.size() + batch.size() >= Trace::never - 2) {
    throw Error("{}: more than 4 billion requests in one stream", trace_.name);
  }
  Uint128 sum = sum_of_sizes_;
  bool ranged = !trace_.ranges.empty();
  for (const Request& request : batch) {
    sum += request.size;
    ranged |= request.length != 0;
  }
  if (sum > INT64_MAX) throw Error("{}: the sizes add up to more than 2^63 bytes", trace_.name);
  trace_.bytes += sum - std::exchange(sum_of_sizes_, sum);
  if (ranged) std::ranges::for_each(batch, [&](const Request& request) { add_range(request); });
  if (times_ == Times::keep)
    std::ranges::transform(batch, std::back_inserter(trace_.times), &Request::time);
  waiting_.resize(waiting_.size() + batch.size());
  std::ranges::transform(batch, waiting_.end() - batch.size(), [](const Request& request) {
    return Key{request.id, request.size};
  });
  if (waiting_.size() >= lookups_at_once) number_waiting();
}

Trace TraceBuilder::finish() && {
  number_waiting();
  return std::move(trace_);
}

}  // namespace tellascope
