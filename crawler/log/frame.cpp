#include "crawler/log/frame.h"

#include <zstd.h>

#include <memory>

#include "common/digest.h"
#include "common/error.h"

namespace tellascope::log {
namespace {

uint32_t marker_checksum(Bytes marker) {
  return static_cast<uint32_t>(stable_hash(marker.substr(0, marker_size - 4)));
}

}  // namespace

std::string encode_frame(FrameMarker marker, Bytes records) {
  thread_local const std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context(ZSTD_createCCtx(),
                                                                                ZSTD_freeCCtx);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
  std::string packed(ZSTD_compressBound(records.size()), '\0');
  const size_t size =
      ZSTD_compress2(context.get(), packed.data(), packed.size(), records.data(), records.size());
  if (ZSTD_isError(size)) throw Error("zstd: {}", ZSTD_getErrorName(size));

  std::string frame(marker_magic);
  put(frame, marker.version);
  put(frame, marker.run);
  put(frame, marker.sequence);
  put(frame, marker.key_id);
  put<uint32_t>(frame, size);
  put(frame, marker_checksum(frame));
  return frame.append(packed, 0, size);
}

std::optional<FrameMarker> parse_marker(Bytes bytes) {
  ByteReader in(bytes);
  if (in.take(marker_magic.size()) != marker_magic) return std::nullopt;
  const FrameMarker marker{in.read<uint32_t>(), in.read<uint64_t>(), in.read<uint64_t>(),
                           in.read<uint64_t>(), in.read<uint32_t>()};
  const auto checksum = in.read<uint32_t>();
  if (!in.ok() || checksum != marker_checksum(bytes) || marker.packed_size > max_frame_size) {
    return std::nullopt;
  }
  return marker;
}

bool unpack_frame(Bytes packed, std::string& records) {
  thread_local const std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context(ZSTD_createDCtx(),
                                                                                ZSTD_freeDCtx);
  const auto size = ZSTD_getFrameContentSize(packed.data(), packed.size());
  if (size > max_frame_size) return false;
  records.resize(size);
  return ZSTD_decompressDCtx(context.get(), records.data(), size, packed.data(), packed.size()) ==
         size;
}

}  // namespace tellascope::log
