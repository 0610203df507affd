#pragma once

#include <vector>

#include "db/study.h"

namespace tellascope::tracegen {

/// Numbers a study's objects from 1 by first sighting, so that a number means the same object in
/// every stream and reveals nothing of its hash.
class ObjectNumbers {
 public:
  explicit ObjectNumbers(db::Study& study);

  /// `rank` counts the objects from 0 in order of SHA-1.
  uint32_t number_of(size_t rank) const { return numbers_.at(rank); }
  uint64_t size_of(uint32_t number) const { return sizes_[number]; }

  /// Rewrites the table object_numbers, unless it is current.
  void store(db::Study& study, uint64_t memory) const;

 private:
  std::vector<uint32_t> numbers_;
  std::vector<uint64_t> sizes_;
};

}  // namespace tellascope::tracegen
