#pragma once

#include <optional>

#include "common/bytes.h"

// A segment is a run of frames. Each stands alone and says which run it is from, so segments can be
// renamed, joined or cut, and damage costs only the frame that it touches.
namespace tellascope::log {

inline constexpr uint32_t format_version = 1;
inline constexpr size_t marker_size = 48;
/// The first bytes of every marker: a zstd skippable frame of 40 bytes, then a signature.
inline constexpr Bytes marker_magic{"\x54\x2A\x4D\x18\x28\0\0\0TSCP", 12};
inline constexpr size_t max_frame_size = 16 << 20;
inline constexpr std::string_view segment_suffix = ".tlog";

struct FrameMarker {
  uint32_t version = format_version;
  /// Random, and new each time the crawler starts.
  uint64_t run = 0;
  /// Counts a run's frames from 0, with no gaps.
  uint64_t sequence = 0;
  /// Tells redaction keys apart without revealing them. 0 means not redacted.
  uint64_t key_id = 0;
  uint32_t packed_size = 0;
};

/// A marker and its compressed records. The marker's `packed_size` is filled in.
std::string encode_frame(FrameMarker marker, Bytes records);
/// The marker at the start of `bytes`, if it is whole and its checksum holds.
std::optional<FrameMarker> parse_marker(Bytes bytes);
/// Replaces `records` with the frame's. False if the frame is damaged.
bool unpack_frame(Bytes packed, std::string& records);

}  // namespace tellascope::log
