#pragma once

#include "ingest/capture/packets.h"

// Builds IP packets, with no checksums.
namespace tellascope::test {

inline std::string ip_packet(const ingest::Flow& flow, uint8_t protocol, Bytes payload) {
  std::string packet;
  if (flow.from.address.is_v4()) {
    put_be32(packet, 0x45000000 | (20 + payload.size()));
    put_be32(packet, 0);
    put_be32(packet, 0x40000000 | protocol << 16);
    put_be32(packet, flow.from.address.v4_number());
    put_be32(packet, flow.to.address.v4_number());
  } else {
    put_be32(packet, 0x60000000);
    put_be32(packet, payload.size() << 16 | protocol << 8 | 64);
    put(packet, flow.from.address);
    put(packet, flow.to.address);
  }
  return packet.append(payload);
}

inline std::string tcp_packet(const ingest::Flow& flow, uint32_t sequence, Bytes payload,
                              bool syn = false) {
  std::string segment;
  put_be32(segment, flow.from.port << 16 | flow.to.port);
  for (const uint32_t word : {sequence, 0U, syn ? 0x5002FFFFU : 0x5018FFFFU, 0U})
    put_be32(segment, word);
  return ip_packet(flow, 6, segment.append(payload));
}

inline std::string udp_packet(const ingest::Flow& flow, Bytes payload) {
  std::string datagram;
  put_be32(datagram, flow.from.port << 16 | flow.to.port);
  put_be32(datagram, (8 + payload.size()) << 16);
  return ip_packet(flow, 17, datagram.append(payload));
}

}  // namespace tellascope::test
