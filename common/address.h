#pragma once

#include <compare>
#include <optional>

#include "common/bytes.h"

namespace tellascope {

__extension__ using Uint128 = unsigned __int128;

/// An IPv6 address, or an IPv4 address in its mapped form (::ffff:a.b.c.d).
struct Address {
  std::array<uint8_t, 16> bytes{};

  static Address v4(uint32_t number);
  static Address from_number(Uint128 number);
  static std::optional<Address> parse(std::string_view text);

  bool is_v4() const { return number() >> 32 == 0xFFFF; }
  uint32_t v4_number() const { return static_cast<uint32_t>(number()); }
  Uint128 number() const {
    std::array<uint64_t, 2> halves;
    std::memcpy(halves.data(), bytes.data(), sizeof halves);
    return Uint128{__builtin_bswap64(halves[0])} << 64 | __builtin_bswap64(halves[1]);
  }
  /// False for private, shared, loopback, link-local, multicast, documentation and reserved space.
  bool is_public() const;
  std::string to_string() const;

  auto operator<=>(const Address&) const = default;
};

struct Endpoint {
  Address address;
  uint16_t port = 0;

  /// Reads "1.2.3.4:6346" or "[::1]:6346".
  static std::optional<Endpoint> parse(std::string_view text);
  std::string to_string() const;

  auto operator<=>(const Endpoint&) const = default;
};

/// A host name or a literal address, with a port.
struct HostPort {
  std::string host;
  uint16_t port = 0;

  static std::optional<HostPort> parse(std::string_view text);
  std::string to_string() const;

  auto operator<=>(const HostPort&) const = default;
};

/// All addresses from `first` to `last`, inclusive.
struct AddressRange {
  Address first;
  Address last;

  /// The network around `inside` whose prefix has `bits` of the 128.
  static AddressRange around(const Address& inside, int bits);
  /// Reads "10.0.0.0/8", "10.0.0.1-10.0.0.9" or one address.
  static std::optional<AddressRange> parse(std::string_view text);

  bool contains(const Address& address) const {
    return first.number() <= address.number() && address.number() <= last.number();
  }
};

}  // namespace tellascope
