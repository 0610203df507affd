#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace tellascope::ingest {

struct Input {
  enum class Kind { segment, capture };
  std::string path;
  Kind kind;
  /// With the two below, says whether the file has changed since it was last read.
  std::string full_path;
  uint64_t bytes;
  int64_t modified;
};

/// The files behind these paths, told apart by content. Folders are searched for log segments and
/// captures. Throws Error for a path that is neither, so that nothing is written for a wrong one.
std::vector<Input> find_inputs(const std::vector<std::string>& paths);

}  // namespace tellascope::ingest
