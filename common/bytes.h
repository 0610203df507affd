#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>

namespace tellascope {

static_assert(std::endian::native == std::endian::little, "the codecs assume a little-endian host");

/// A span of raw bytes.
using Bytes = std::string_view;

template <size_t N>
Bytes as_bytes(const std::array<uint8_t, N>& value) {
  return {reinterpret_cast<const char*>(value.data()), N};
}

inline const uint8_t* unsigned_data(Bytes bytes) {
  return reinterpret_cast<const uint8_t*>(bytes.data());
}

/// Reads fields in order. Reading past the end yields zeros and clears ok(), so a parser needs
/// only one check after a run of fields.
class ByteReader {
 public:
  explicit ByteReader(Bytes bytes) : rest_(bytes) {}

  bool ok() const { return ok_; }
  bool empty() const { return rest_.empty(); }
  Bytes rest() const { return rest_; }

  Bytes take(size_t count) {
    if (count > rest_.size()) {
      ok_ = false;
      rest_ = {};
      return {};
    }
    const Bytes taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  /// A little-endian integer, or an array of bytes.
  template <typename T>
  T read() {
    T value{};
    if (const Bytes raw = take(sizeof value); !raw.empty()) {
      std::memcpy(&value, raw.data(), sizeof value);
    }
    return value;
  }

  uint8_t u8() { return read<uint8_t>(); }
  uint16_t be16() { return __builtin_bswap16(read<uint16_t>()); }
  uint32_t be32() { return __builtin_bswap32(read<uint32_t>()); }

  /// The bytes before the next NUL, which is consumed too.
  Bytes until_nul() {
    const Bytes text = take(rest_.find('\0'));
    take(1);
    return text;
  }

  /// An unsigned LEB128 number.
  uint64_t varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const uint8_t byte = u8();
      value |= uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return value;
    }
    ok_ = false;
    return 0;
  }

  /// Bytes preceded by their length as a varint.
  Bytes sized() { return take(varint()); }

 private:
  Bytes rest_;
  bool ok_ = true;
};

/// Appends a little-endian integer, or an array of bytes.
template <typename T>
void put(std::string& out, T value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

inline void put_be16(std::string& out, uint16_t value) { put(out, __builtin_bswap16(value)); }
inline void put_be32(std::string& out, uint32_t value) { put(out, __builtin_bswap32(value)); }

inline void put_varint(std::string& out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) out += static_cast<char>(value | 0x80);
  out += static_cast<char>(value);
}

inline void put_sized(std::string& out, Bytes bytes) {
  put_varint(out, bytes.size());
  out += bytes;
}

}  // namespace tellascope
