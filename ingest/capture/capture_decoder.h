#pragma once

#include "ingest/capture/link_reader.h"
#include "ingest/capture/packets.h"
#include "ingest/capture/tcp_reassembler.h"

namespace tellascope::ingest {

/// Finds the Gnutella messages in packets, by content and on any port.
class CaptureDecoder {
 public:
  /// A message's time is that of the packet with its last byte.
  using Handler = std::function<void(Micros, const Flow&, const wire::Message&)>;

  CaptureDecoder(int link_type, Handler handle)
      : parser_(link_type, counts_), handle_(std::move(handle)) {}

  void add(const Packet& packet);
  /// Ends every connection.
  void finish();
  const Counts& counts() const { return counts_; }

 private:
  struct Direction {
    TcpReassembler stream;
    LinkReader reader;
    bool cut = false;
  };
  struct Connection {
    std::array<Direction, 2> directions;
    Micros heard_at = 0;
  };
  void add_segment(Micros time, const TransportPacket& segment);
  void add_datagram(Micros time, const TransportPacket& datagram);
  void emit(Micros time, const Flow& flow, const wire::Message& message);
  TcpReassembler::Deliver reader_of(Direction& direction, const Flow& flow);
  void stop_waiting(Direction& direction, const Flow& flow);
  void close(const Flow& flow, Connection& connection);
  void close_idle(Micros now);

  Counts counts_;
  PacketParser parser_;
  Handler handle_;
  /// By the flow from the lesser endpoint, which is direction 0.
  std::map<Flow, Connection> connections_;
  uint64_t segments_ = 0;
};

}  // namespace tellascope::ingest
