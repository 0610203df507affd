#pragma once

#include "common/trace.h"

namespace tellascope::sim {

/// One bit for each object. It is small enough to stay in the processor's cache when the arrays
/// that could also tell do not.
class ObjectSet {
 public:
  explicit ObjectSet(size_t objects) : words_(objects / 64 + 1) {}

  bool contains(ObjectId object) const { return (words_[object / 64] & bit(object)) != 0; }
  void add(ObjectId object) { words_[object / 64] |= bit(object); }
  void remove(ObjectId object) { words_[object / 64] &= ~bit(object); }
  void prefetch(ObjectId object) const { fetch_ahead(&words_[object / 64]); }

 private:
  static uint64_t bit(ObjectId object) { return uint64_t{1} << object % 64; }

  std::vector<uint64_t> words_;
};

}  // namespace tellascope::sim
