#include "crawler/wire/message.h"

#include "crawler/wire/deflate.h"

namespace tellascope::wire {

std::string_view type_name(MessageType type) {
  switch (type) {
    case MessageType::ping: return "PING";
    case MessageType::pong: return "PONG";
    case MessageType::bye: return "BYE";
    case MessageType::route_table: return "route table";
    case MessageType::vendor:
    case MessageType::standard_vendor: return "vendor";
    case MessageType::push: return "PUSH";
    case MessageType::dht: return "DHT";
    case MessageType::query: return "QUERY";
    case MessageType::query_hit: return "QUERYHIT";
  }
  return "unknown";
}

uint32_t declared_payload_size(Bytes header) {
  const auto field = ByteReader(header.substr(header_size - 4)).read<uint32_t>();
  // With its top bit set, the upper half of the field holds flags.
  return field >> 31 ? field & 0xFFFF : field;
}

std::optional<Message> parse_message(Bytes bytes) {
  if (bytes.size() < header_size) return std::nullopt;
  const uint32_t size = declared_payload_size(bytes);
  if (bytes.size() - header_size < size) return std::nullopt;
  ByteReader reader(bytes);
  const Header header{reader.read<Guid>(), reader.read<MessageType>(), reader.u8(), reader.u8()};
  return Message{header, bytes.substr(header_size, size)};
}

void append_message(std::string& out, const Message& message) {
  static_assert(sizeof(Header) == header_size - 4);
  put(out, message.header);
  put(out, static_cast<uint32_t>(message.payload.size()));
  out += message.payload;
}

std::string encode_message(const Header& header, Bytes payload) {
  std::string out;
  append_message(out, {header, payload});
  return out;
}

std::optional<Message> parse_datagram(Bytes datagram, std::string& scratch) {
  constexpr uint8_t deflated_flag = 0x80;
  constexpr uint8_t accepts_deflate_flag = 0x08;
  auto message = parse_message(datagram);
  if (!message || message->size() != datagram.size()) return std::nullopt;
  if (message->header.ttl & deflated_flag) {
    auto inflated = inflate_whole(message->payload, max_payload_size);
    if (!inflated) return std::nullopt;
    scratch = std::move(*inflated);
    message->payload = scratch;
  }
  message->header.ttl &= ~(deflated_flag | accepts_deflate_flag);
  return message;
}

}  // namespace tellascope::wire
