#pragma once

#include <utility>

#include "crawler/wire/message.h"

namespace tellascope::crawler {

/// The messages waiting for one link. When it is full, queries give way to everything else.
class SendQueue {
 public:
  static constexpr size_t capacity = 96 * 1024;

  struct Drops {
    uint64_t queries = 0;
    uint64_t others = 0;
  };

  void push(const wire::Message& message, Drops& drops) {
    const bool query = message.header.type == wire::MessageType::query;
    if ((query ? size() : urgent_.size()) + message.size() > capacity) {
      ++(query ? drops.queries : drops.others);
      return;
    }
    if (size() + message.size() > capacity) drop_queries(drops);
    wire::append_message(query ? queries_ : urgent_, message);
    query_count_ += query;
  }

  void drop_queries(Drops& drops) {
    drops.queries += std::exchange(query_count_, 0);
    queries_.clear();
  }

  /// Empties the queue, queries last.
  std::string take() {
    query_count_ = 0;
    std::string queries = std::exchange(queries_, {});
    return urgent_.empty() ? std::move(queries) : std::exchange(urgent_, {}) + queries;
  }

  size_t size() const { return urgent_.size() + queries_.size(); }
  bool has_urgent() const { return !urgent_.empty(); }

 private:
  std::string urgent_;
  std::string queries_;
  uint64_t query_count_ = 0;
};

}  // namespace tellascope::crawler
