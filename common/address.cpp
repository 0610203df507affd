#include "common/address.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "common/text.h"

namespace tellascope {
namespace {

struct Block4 {
  uint32_t base;
  int bits;
};

// IANA's special-purpose blocks that are not globally reachable, multicast, and class E.
constexpr std::array<Block4, 14> non_public_v4{{{0x00000000, 8},
                                                {0x0A000000, 8},
                                                {0x64400000, 10},
                                                {0x7F000000, 8},
                                                {0xA9FE0000, 16},
                                                {0xAC100000, 12},
                                                {0xC0000000, 24},
                                                {0xC0000200, 24},
                                                {0xC0586300, 24},
                                                {0xC0A80000, 16},
                                                {0xC6120000, 15},
                                                {0xC6336400, 24},
                                                {0xCB007100, 24},
                                                {0xE0000000, 3}}};

bool is_public_v4(uint32_t number) {
  return std::ranges::none_of(non_public_v4, [&](const Block4& block) {
    return (number ^ block.base) >> (32 - block.bits) == 0;
  });
}

// inet_pton needs a copy with a NUL, and this runs once for every hit.
std::optional<Address> parse_dotted(std::string_view text) {
  uint32_t number = 0;
  for (int part = 0; part < 4; ++part) {
    const size_t end = part < 3 ? text.find('.') : text.size();
    if (end > 3) return std::nullopt;
    const auto byte = parse_number<uint8_t>(text.substr(0, end));
    if (!byte) return std::nullopt;
    number = number << 8 | *byte;
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return Address::v4(number);
}

}  // namespace

Address Address::v4(uint32_t number) { return from_number(Uint128{0xFFFF} << 32 | number); }

Address Address::from_number(Uint128 number) {
  const std::array<uint64_t, 2> halves{__builtin_bswap64(static_cast<uint64_t>(number >> 64)),
                                       __builtin_bswap64(static_cast<uint64_t>(number))};
  Address address;
  std::memcpy(address.bytes.data(), halves.data(), sizeof halves);
  return address;
}

std::optional<Address> Address::parse(std::string_view text) {
  if (text.find(':') == std::string_view::npos) return parse_dotted(text);
  Address address;
  if (inet_pton(AF_INET6, std::string(text).c_str(), address.bytes.data()) != 1) {
    return std::nullopt;
  }
  return address;
}

bool Address::is_public() const {
  if (is_v4()) return is_public_v4(v4_number());
  const auto top = static_cast<uint32_t>(number() >> 96);
  if (top >> 16 == 0x2002) return is_public_v4(static_cast<uint32_t>(number() >> 80));  // 6to4
  const bool global_unicast = top >> 29 == 1;
  const bool protocol_assignments = top >> 9 == 0x20010000 >> 9;
  const bool documentation = top == 0x20010DB8 || top >> 12 == 0x3FFF0;
  return global_unicast && !protocol_assignments && !documentation;
}

std::string Address::to_string() const {
  std::array<char, INET6_ADDRSTRLEN> text;
  if (!is_v4()) return inet_ntop(AF_INET6, bytes.data(), text.data(), text.size());
  char* end = text.data();
  for (size_t i = 12; i < 16; ++i) {
    end = std::to_chars(end, end + 3, bytes[i]).ptr;
    *end++ = '.';
  }
  return {text.data(), end - 1};
}

std::optional<HostPort> HostPort::parse(std::string_view text) {
  const size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto port = parse_number<uint16_t>(text.substr(colon + 1));
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  } else if (host.find_first_of(":/ ") != std::string_view::npos) {
    return std::nullopt;
  }
  if (!port || host.empty()) return std::nullopt;
  return HostPort{std::string(host), *port};
}

std::string HostPort::to_string() const {
  if (host.find(':') == std::string::npos) return fmt::format("{}:{}", host, port);
  return fmt::format("[{}]:{}", host, port);
}

std::optional<Endpoint> Endpoint::parse(std::string_view text) {
  const auto named = HostPort::parse(text);
  const auto address = named ? Address::parse(named->host) : std::nullopt;
  if (!address) return std::nullopt;
  return Endpoint{*address, named->port};
}

std::string Endpoint::to_string() const { return HostPort{address.to_string(), port}.to_string(); }

AddressRange AddressRange::around(const Address& inside, int bits) {
  const Uint128 host_bits = bits >= 128 ? 0 : ~Uint128{0} >> bits;
  return {Address::from_number(inside.number() & ~host_bits),
          Address::from_number(inside.number() | host_bits)};
}

std::optional<AddressRange> AddressRange::parse(std::string_view text) {
  const size_t mark = text.find_first_of("/-");
  const std::string_view head = trim(text.substr(0, mark));
  const auto first = Address::parse(head);
  if (!first) return std::nullopt;
  if (mark == std::string_view::npos) return AddressRange{*first, *first};
  const std::string_view tail = trim(text.substr(mark + 1));
  if (text[mark] == '-') {
    const auto last = Address::parse(tail);
    if (!last || *last < *first || last->is_v4() != first->is_v4()) return std::nullopt;
    return AddressRange{*first, *last};
  }
  const int implied = head.find(':') == std::string_view::npos ? 96 : 0;
  const auto bits = parse_number<uint8_t>(tail);
  if (!bits || implied + *bits > 128) return std::nullopt;
  return around(*first, implied + *bits);
}

}  // namespace tellascope
