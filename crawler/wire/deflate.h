#pragma once

#include <memory>
#include <optional>

#include "common/bytes.h"

struct z_stream_s;

namespace tellascope::wire {

/// The receiving side of a zlib stream.
class Inflater {
 public:
  Inflater();

  /// Consumes `input` until it is empty or `limit` bytes were appended. False if the data is bad.
  bool inflate(Bytes& input, std::string& out, size_t limit);
  bool ended() const { return ended_; }

 private:
  std::unique_ptr<z_stream_s, void (*)(z_stream_s*)> stream_;
  bool ended_ = false;
};

/// The sending side of a link. Its window is small, as a crawler has thousands.
class Deflater {
 public:
  Deflater();

  /// Appends `input`, compressed and flushed, so that the peer can read all of it at once.
  void deflate(Bytes input, std::string& out);

 private:
  std::unique_ptr<z_stream_s, void (*)(z_stream_s*)> stream_;
};

/// Nothing if `packed` is not a whole zlib stream of at most `limit` bytes.
std::optional<std::string> inflate_whole(Bytes packed, size_t limit);
std::string deflate_whole(Bytes plain);

}  // namespace tellascope::wire
