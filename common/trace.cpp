#include "common/trace.h"

#include <utility>

#include "common/error.h"
#include "common/random.h"

namespace tellascope {
namespace {

// Sizes below 2^31 are their own tag, which spares most lookups a second cache miss.
constexpr uint32_t large_size_tag = 1U << 31;

uint32_t tag_of(uint64_t size) {
  return size < large_size_tag ? static_cast<uint32_t>(size) : large_size_tag;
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
    : times_(times), slots_(64) {
  trace_.name = std::move(name);
  trace_.requests.reserve(expected_requests);
  if (times == Times::keep) trace_.times.reserve(expected_requests);
}

size_t TraceBuilder::home_of(uint64_t id, uint64_t size) const {
  return mix_bits(id + std::rotl(size, 32)) & (slots_.size() - 1);
}

void TraceBuilder::grow() {
  slots_.assign(2 * slots_.size(), Slot{});
  for (ObjectId object = 0; object < trace_.object_count(); ++object) {
    size_t at = home_of(trace_.ids[object], trace_.sizes[object]);
    while (slots_[at].object_plus_one != 0) at = (at + 1) & (slots_.size() - 1);
    slots_[at] = {trace_.ids[object], tag_of(trace_.sizes[object]), object + 1};
  }
}

ObjectId TraceBuilder::intern(const Request& request) {
  const uint32_t tag = tag_of(request.size);
  size_t at = home_of(request.id, request.size);
  for (; slots_[at].object_plus_one != 0; at = (at + 1) & (slots_.size() - 1)) {
    const Slot& slot = slots_[at];
    if (slot.id == request.id && slot.size_tag == tag &&
        (tag != large_size_tag || trace_.sizes[slot.object_plus_one - 1] == request.size)) {
      return slot.object_plus_one - 1;
    }
  }
  const auto object = static_cast<ObjectId>(trace_.object_count());
  slots_[at] = {request.id, tag, object + 1};
  trace_.ids.push_back(request.id);
  trace_.sizes.push_back(request.size);
  trace_.distinct_bytes += request.size;
  if (4 * trace_.object_count() > 3 * slots_.size()) grow();
  return object;
}

void TraceBuilder::add_range(const Request& request) {
  for (size_t i = trace_.ranges.size(); i < trace_.requests.size(); ++i) {
    trace_.ranges.push_back({0, trace_.sizes[trace_.requests[i]]});
  }
  trace_.ranges.push_back({request.offset, request.bytes()});
}

void TraceBuilder::add(std::span<const Request> batch) {
  if (trace_.requests.size() + batch.size() >= Trace::never - 2) {
    throw Error("{}: more than 4 billion requests in one stream", trace_.name);
  }
  constexpr size_t lookahead = 24;
  for (size_t i = 0; i < batch.size(); ++i) {
    if (i + lookahead < batch.size()) {
      __builtin_prefetch(&slots_[home_of(batch[i + lookahead].id, batch[i + lookahead].size)]);
    }
    if (batch[i].size > INT64_MAX - std::max(trace_.bytes, trace_.distinct_bytes)) {
      throw Error("{}: the sizes add up to more than 2^63 bytes", trace_.name);
    }
    trace_.bytes += batch[i].bytes();
    if (batch[i].length != 0 || !trace_.ranges.empty()) add_range(batch[i]);
    trace_.requests.push_back(intern(batch[i]));
    if (times_ == Times::keep) trace_.times.push_back(batch[i].time);
  }
}

}  // namespace tellascope
