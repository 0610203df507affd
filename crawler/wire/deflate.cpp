#include "crawler/wire/deflate.h"

#include <zlib.h>

#include <algorithm>
#include <new>

namespace tellascope::wire {
namespace {

template <int (*End)(z_stream*)>
void destroy_stream(z_stream* stream) {
  End(stream);
  delete stream;
}

// Runs one zlib step from `input` through a small buffer to `out`.
int pump(z_stream& stream, int (*step)(z_stream*, int), Bytes& input, std::string& out,
         size_t limit) {
  std::array<char, 16384> buffer;
  const size_t room = std::min(limit, buffer.size());
  stream.next_in = const_cast<uint8_t*>(unsigned_data(input));
  stream.avail_in = input.size();
  stream.next_out = reinterpret_cast<uint8_t*>(buffer.data());
  stream.avail_out = room;
  const int status = step(&stream, Z_SYNC_FLUSH);
  input.remove_prefix(input.size() - stream.avail_in);
  out.append(buffer.data(), room - stream.avail_out);
  return status;
}

}  // namespace

Inflater::Inflater() : stream_(new z_stream{}, destroy_stream<inflateEnd>) {
  if (inflateInit(stream_.get()) != Z_OK) throw std::bad_alloc();
}

bool Inflater::inflate(Bytes& input, std::string& out, size_t limit) {
  const size_t full = out.size() + limit;
  while (out.size() < full && !ended_) {
    const int status = pump(*stream_, ::inflate, input, out, full - out.size());
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) return false;
    ended_ = status == Z_STREAM_END;
    if (stream_->avail_out > 0) break;
  }
  if (ended_) input = {};
  return true;
}

Deflater::Deflater() : stream_(new z_stream{}, destroy_stream<deflateEnd>) {
  constexpr int window_bits = 12;
  constexpr int memory_level = 5;
  if (deflateInit2(stream_.get(), Z_BEST_SPEED, Z_DEFLATED, window_bits, memory_level,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

void Deflater::deflate(Bytes input, std::string& out) {
  do {
    pump(*stream_, ::deflate, input, out, SIZE_MAX);
  } while (stream_->avail_out == 0);
}

std::optional<std::string> inflate_whole(Bytes packed, size_t limit) {
  Inflater inflater;
  std::string plain;
  if (!inflater.inflate(packed, plain, limit + 1) || !inflater.ended() || plain.size() > limit) {
    return std::nullopt;
  }
  return plain;
}

std::string deflate_whole(Bytes plain) {
  uLongf size = compressBound(plain.size());
  std::string packed(size, '\0');
  if (compress(reinterpret_cast<uint8_t*>(packed.data()), &size, unsigned_data(plain),
               plain.size()) != Z_OK) {
    throw std::bad_alloc();
  }
  packed.resize(size);
  return packed;
}

}  // namespace tellascope::wire
