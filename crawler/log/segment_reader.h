#pragma once

#include <functional>
#include <vector>

#include "common/descriptor.h"
#include "crawler/log/frame.h"

namespace tellascope::log {

/// Whether the file holds a frame marker. One at the very start may have been damaged, so a
/// frame's length is searched. Throws Error if it is of a later format version.
bool is_segment(const std::string& path);

/// Reads the frames of a segment, stepping over damage.
class SegmentReader {
 public:
  struct Frame {
    FrameMarker marker;
    Bytes records;
  };
  /// Lets a caller pass over frames that it has already, without their being read.
  using Filter = std::function<bool(const FrameMarker&)>;

  /// Reads up to the size that the file has now.
  explicit SegmentReader(std::string path);

  /// The next sound frame that is wanted. Its records last until the next call.
  std::optional<Frame> next(const Filter& wanted = nullptr);

  uint64_t position() const { return position_; }
  /// Where each damaged stretch begins.
  const std::vector<uint64_t>& damage() const { return damage_; }
  /// Whether the file ends inside a frame, as it may while being written or after a crash.
  bool cut_short() const { return cut_short_; }

 private:
  friend bool is_segment(const std::string& path);
  Bytes read_at(uint64_t offset, size_t count);
  std::optional<FrameMarker> marker_at(uint64_t offset);
  std::optional<uint64_t> find_marker(uint64_t from, uint64_t until);

  std::string path_;
  Descriptor file_;
  uint64_t size_ = 0;
  uint64_t position_ = 0;
  std::string window_;
  uint64_t window_offset_ = 0;
  std::string records_;
  std::vector<uint64_t> damage_;
  bool cut_short_ = false;
};

}  // namespace tellascope::log
