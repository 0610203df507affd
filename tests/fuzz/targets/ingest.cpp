#include <pcap/dlt.h>

#include "crawler/log/segment_reader.h"
#include "ingest/batch.h"
#include "ingest/capture/capture_decoder.h"
#include "tests/fuzz/targets/support.h"
#include "tests/support/packets.h"

namespace tellascope::fuzz {
namespace {

void decode_records(Bytes records) {
  ingest::Batch batch;
  for (log::RecordReader reader(records); const auto record = reader.next();) {
    if (const auto* received = std::get_if<log::MessageReceived>(&record->body))
      batch.add({record->time, 0, received->link}, received->message);
  }
}

// Checksums would stop nearly every change to a segment, so the input is also read as bare records.
void run_capture_log(Bytes input) {
  decode_records(input);
  with_file(input, [](const std::string& path) {
    for (log::SegmentReader reader(path); const auto frame = reader.next();)
      decode_records(frame->records);
  });
}

std::vector<std::string> capture_log_seeds() {
  const std::string hit = test::hit(1, "9.9.9.9", {test::result(1)});
  Counts totals;
  totals.add("a: b");
  log::RecordBuffer records;
  for (const log::Record& record :
       std::initializer_list<log::Record>{{1, log::LinkOpened{1, test::endpoint("1.2.3.4:5")}},
                                          {2, log::MessageReceived{1, *wire::parse_message(hit)}},
                                          {3, log::Heartbeat{1, 1, totals}},
                                          {4, log::Loss{3, 1, "full"}},
                                          {5, log::LinkClosed{1, "bye"}},
                                          {6, log::Event{"stop"}}}) {
    records.append(record);
  }
  return {std::string(records.bytes()), log::encode_frame({}, records.bytes()) +
                                            log::encode_frame({.sequence = 1}, records.bytes())};
}

// The input is a byte that picks the link type, then packets, each after its 16-bit length.
void run_packets(Bytes input) {
  constexpr std::array link_types{DLT_RAW, DLT_EN10MB, DLT_NULL, DLT_LINUX_SLL, DLT_LINUX_SLL2};
  ByteReader in(input);
  ingest::Batch batch;
  ingest::CaptureDecoder decoder(
      link_types[in.u8() % link_types.size()],
      [&](Micros time, const ingest::Flow&, const wire::Message& message) {
        batch.add({time, 0, 0}, message);
      });
  for (Micros time = 0; !in.empty(); time += one_second) decoder.add({time, in.take(in.be16())});
  decoder.finish();
}

std::vector<std::string> packet_seeds() {
  std::vector<std::string> seeds;
  for (const auto& [from, to] :
       {std::pair("1.1.1.1:1", "2.2.2.2:2"), {"[2001:db8::1]:1", "[2001:db8::2]:2"}}) {
    const ingest::Flow flow{test::endpoint(from), test::endpoint(to)};
    const std::string greeting = "GNUTELLA/0.6 200 OK\r\n\r\n";
    std::string& seed = seeds.emplace_back(1, '\0');
    for (const std::string& packet :
         {test::tcp_packet(flow, 0, "", true),
          test::tcp_packet(flow, 1 + greeting.size(), sample_messages()),
          test::tcp_packet(flow, 1, greeting), test::udp_packet(flow, test::query(1))}) {
      put_be16(seed, packet.size());
      seed += packet;
    }
  }
  return seeds;
}

}  // namespace

const Target capture_log{"capture_log", run_capture_log, capture_log_seeds};
const Target packets{"packets", run_packets, packet_seeds};

}  // namespace tellascope::fuzz
