#pragma once

#include <optional>

#include "common/address.h"
#include "common/digest.h"

namespace tellascope::wire {

enum class MessageType : uint8_t {
  ping = 0x00,
  pong = 0x01,
  bye = 0x02,
  route_table = 0x30,
  vendor = 0x31,
  standard_vendor = 0x32,
  push = 0x40,
  dht = 0x44,
  query = 0x80,
  query_hit = 0x81,
};

/// "QUERY", "PONG" and so on, or "unknown".
std::string_view type_name(MessageType type);

inline constexpr size_t header_size = 23;
inline constexpr size_t max_payload_size = 65536;

struct Header {
  Guid guid{};
  MessageType type = MessageType::ping;
  uint8_t ttl = 1;
  uint8_t hops = 0;
};

/// A message whose payload is a view of someone else's buffer.
struct Message {
  Header header;
  Bytes payload;

  size_t size() const { return header_size + payload.size(); }
};

/// The payload length in a header of at least `header_size` bytes.
uint32_t declared_payload_size(Bytes header);
/// The message at the start of `bytes`, if all of it is there.
std::optional<Message> parse_message(Bytes bytes);
void append_message(std::string& out, const Message& message);
std::string encode_message(const Header& header, Bytes payload);

/// The message that fills a UDP datagram. A deflated payload is inflated into `scratch`.
std::optional<Message> parse_datagram(Bytes datagram, std::string& scratch);

}  // namespace tellascope::wire
