#pragma once

#include <optional>

#include "common/bytes.h"

namespace tellascope {

using Sha1 = std::array<uint8_t, 20>;
using Guid = std::array<uint8_t, 16>;
using Base32Sha1 = std::array<char, 32>;

Base32Sha1 base32_digits(const Sha1& hash);
std::string to_base32(const Sha1& hash);
/// Accepts exactly 32 digits, in either case.
std::optional<Sha1> parse_base32(std::string_view text);
std::string to_hex(Bytes bytes);

/// A fast hash that is the same on every machine and in every release. It is not cryptographic.
uint64_t stable_hash(Bytes bytes, uint64_t seed = 0);

/// HMAC-SHA-256, cut to the length of a SHA-1.
Sha1 keyed_hash(Bytes key, Bytes message);

/// Unpredictable bytes from the operating system.
std::string random_bytes(size_t count);

template <typename T>
T random_value() {
  return ByteReader(random_bytes(sizeof(T))).read<T>();
}

/// The secret in the file at `path`. A missing file is created, private, with a random secret.
std::string load_or_create_key(const std::string& path);

/// Hashes GUIDs, hashes and addresses in tables. Peers choose these, so the seed is secret.
struct BytesHash {
  template <size_t N>
  size_t operator()(const std::array<uint8_t, N>& key) const {
    return stable_hash(as_bytes(key), seed);
  }
  static const uint64_t seed;
};

}  // namespace tellascope
