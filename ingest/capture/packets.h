#pragma once

#include <map>

#include "common/address.h"
#include "common/counts.h"
#include "ingest/capture/capture_file.h"

namespace tellascope::ingest {

bool reads_link_type(int link_type);

struct Flow {
  Endpoint from;
  Endpoint to;

  auto operator<=>(const Flow&) const = default;
};

/// A TCP segment or a UDP datagram.
struct TransportPacket {
  Flow flow;
  Bytes payload;
  bool tcp = false;
  bool syn = false;
  uint32_t sequence = 0;
  /// Whether the capture's snap length cut the payload short.
  bool cut = false;
};

/// Peels off link and IP headers, and joins IP fragments.
class PacketParser {
 public:
  PacketParser(int link_type, Counts& counts) : link_type_(link_type), counts_(counts) {}

  /// Nothing for other protocols, and for fragments until the last. It lasts until the next call.
  std::optional<TransportPacket> parse(const Packet& packet);
  /// Counts the datagrams that still lack a fragment.
  void finish();

 private:
  struct IpPacket {
    Address from;
    Address to;
    uint8_t protocol = 0;
    Bytes payload;
    bool cut = false;
    uint32_t fragment_id = 0;
    size_t fragment_offset = 0;
    bool more_fragments = false;
  };
  struct Fragments {
    Micros since;
    std::map<size_t, std::string> pieces;
    size_t bytes = 0;
    std::optional<size_t> total;
  };
  static std::optional<IpPacket> parse_ipv4(Bytes bytes);
  static std::optional<IpPacket> parse_ipv6(Bytes bytes);
  static std::optional<TransportPacket> parse_transport(const IpPacket& ip);
  bool join_fragments(IpPacket& ip, Micros time);

  int link_type_;
  Counts& counts_;
  std::map<std::tuple<Address, Address, uint32_t, uint8_t>, Fragments> fragments_;
  std::string joined_;
};

}  // namespace tellascope::ingest
