#include <pcap/pcap.h>

#include "crawler/wire/deflate.h"
#include "tests/support/packets.h"
#include "tests/support/studies.h"

namespace tellascope::test {
namespace {

using namespace std::string_literals;

struct Captured {
  Micros time;
  std::string packet;
};

const std::string connect_step = "GNUTELLA CONNECT/0.6\r\nAccept-Encoding: deflate\r\n\r\n";
const std::string deflate_step = "GNUTELLA/0.6 200 OK\r\nContent-Encoding: deflate\r\n\r\n";
const ingest::Flow flow4{endpoint("1.1.1.1:40000"), endpoint("2.2.2.2:80")};
const ingest::Flow flow6{endpoint("[2a00::1]:40000"), endpoint("[2a00::2]:443")};

std::string write_pcap(const std::string& path, const std::vector<Captured>& packets,
                       int link_type = DLT_RAW, const std::string& link_header = "") {
  pcap_t* const handle = pcap_open_dead(link_type, 65535);
  pcap_dumper_t* const file = pcap_dump_open(handle, path.c_str());
  for (const auto& [time, packet] : packets) {
    const std::string frame = link_header + packet;
    const auto size = static_cast<uint32_t>(frame.size());
    const pcap_pkthdr header{{time / one_second, time % one_second}, size, size};
    pcap_dump(reinterpret_cast<u_char*>(file), &header, unsigned_data(frame));
  }
  pcap_dump_close(file);
  pcap_close(handle);
  return path;
}

// A SYN, then the bytes in small segments whose sequence numbers wrap round.
std::vector<Captured> tcp_stream(const ingest::Flow& flow, Bytes bytes, size_t segment_size = 50,
                                 uint32_t start = UINT32_MAX - 300) {
  std::vector<Captured> packets{{one_second, tcp_packet(flow, start, "", true)}};
  for (size_t at = 0; at < bytes.size(); at += segment_size) {
    packets.push_back({packets.back().time + 1000,
                       tcp_packet(flow, start + 1 + at, bytes.substr(at, segment_size))});
  }
  return packets;
}

std::string twenty_hits() {
  std::string bytes = connect_step + deflate_step;
  wire::Deflater deflater;
  for (int i = 0; i < 20; ++i) deflater.deflate(hit(i, "9.9.9.9", {result(i)}), bytes);
  return bytes;
}

TEST_CASE("every link type and both IP versions are read") {
  const bool v6 = GENERATE(false, true);
  const std::string type = v6 ? "\x86\xDD" : "\x08\0"s;
  using Link = std::pair<int, std::string>;
  const auto [link_type, header] =
      GENERATE_COPY(Link{DLT_RAW, ""}, Link{DLT_EN10MB, std::string(12, 'm') + type},
                    Link{DLT_EN10MB, std::string(12, 'm') + "\x88\xA8vv\x81\0vv"s + type},
                    Link{DLT_NULL, "\2\0\0\0"s}, Link{DLT_LOOP, "\0\0\0\2"s},
                    Link{DLT_LINUX_SLL, std::string(14, '\0') + type},
                    Link{DLT_LINUX_SLL2, type + std::string(18, '\0')});
  const Scratch scratch;
  auto packets = tcp_stream(v6 ? flow6 : flow4, twenty_hits());
  packets.push_back({9 * one_second, udp_packet(v6 ? flow6 : flow4, query(1))});
  const Counts counts =
      ingest_into(scratch / "s.db", {write_pcap(scratch / "a", packets, link_type, header)});
  CHECK(counts["added: replicas"] == 20);
  CHECK(counts["added: queries"] == 1);
}

TEST_CASE("reordering, retransmission and a missing SYN change nothing") {
  const Scratch scratch;
  const auto in_order = tcp_stream(flow4, twenty_hits(), 7);
  ingest_into(scratch / "clean.db", {write_pcap(scratch / "clean", in_order)});
  for (uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    std::vector<Captured> packets(in_order.begin() + seed % 2, in_order.end());
    for (int i = 0; i < 30; ++i) packets.push_back(packets[random.below(packets.size())]);
    random.shuffle(packets);
    const std::string study = scratch / fmt::format("{}.db", seed);
    ingest_into(study, {write_pcap(scratch / "mixed", packets)});
    REQUIRE(contents(study) == contents(scratch / "clean.db"));
    CHECK(ingest_into(scratch / "clean.db",
                      {write_pcap(study + ".pcap", packets)})["added: hits"] == 0);
  }
}

TEST_CASE("retransmissions that overlap other segments are read once") {
  const Scratch scratch;
  auto packets = tcp_stream(flow4, twenty_hits(), 31);
  std::ranges::copy(tcp_stream(flow4, twenty_hits(), 47), std::back_inserter(packets));
  Random(1).shuffle(packets);
  CHECK(ingest_into(scratch / "s.db", {write_pcap(scratch / "a", packets)})["added: hits"] == 20);
}

TEST_CASE("a gap keeps the messages before it, and is counted") {
  const Scratch scratch;
  auto packets = tcp_stream(flow4, twenty_hits());
  packets.erase(packets.begin() + packets.size() / 2);
  const Counts counts = ingest_into(scratch / "s.db", {write_pcap(scratch / "a", packets)});
  CHECK(counts["connections unreadable: gap"] == 1);
  CHECK(counts["added: hits"] >= 5);
  CHECK(counts["added: hits"] <= 10);
}

TEST_CASE("each kind of connection gets its own count") {
  using Case = std::pair<std::string, std::string>;
  const auto [bytes, reason] = GENERATE(
      Case{"GNUTELLA CONNECT/0.4\n\n" + query(1), "connections: readable"},
      Case{"GET / HTTP/1.1\r\n\r\n", "connections skipped: not Gnutella, or start not captured"},
      Case{"GNUTELLA/0.6 503 Full\r\n\r\n", "connections: refused"},
      Case{"GNUTELLA/0.6 200 OK\r\nConnection: Upgrade\r\n\r\n\x16\x03\x01",
           "connections unreadable: TLS upgrade"},
      Case{"GNUTELLA/0.6 200 OK\r\nContent-Type: application/x-gnutella2\r\n\r\nxx",
           "connections unreadable: Gnutella2"},
      Case{deflate_step + "rubbish", "connections unreadable: broken framing or deflate"});
  const Scratch scratch;
  CHECK(ingest_into(scratch / "s.db",
                    {write_pcap(scratch / "a", tcp_stream(flow4, bytes))})[reason] == 1);
}

TEST_CASE("ports that are used again start a new connection") {
  const Scratch scratch;
  auto packets = tcp_stream(flow4, "GNUTELLA CONNECT/0.4\n\n" + query(1), 50, 1000);
  std::ranges::copy(tcp_stream(flow4, "GNUTELLA CONNECT/0.4\n\n" + query(2), 50, 9'000'000),
                    std::back_inserter(packets));
  CHECK(ingest_into(scratch / "s.db", {write_pcap(scratch / "a", packets)})["added: queries"] == 2);
}

TEST_CASE("a datagram in fragments is joined") {
  const Scratch scratch;
  const std::string datagram = udp_packet(flow4, hit(1, "9.9.9.9", {result(1)})).substr(20);
  std::string first = ip_packet(flow4, 17, datagram.substr(0, 64));
  std::string second = ip_packet(flow4, 17, datagram.substr(64));
  first[6] = 0x20;
  second[7] = 64 / 8;
  CHECK(ingest_into(scratch / "s.db",
                    {write_pcap(scratch / "a", {{1, second}, {2, first}})})["added: hits"] == 1);
}

TEST_CASE("a link type that cannot be read is named") {
  const Scratch scratch;
  CHECK_THROWS_WITH(ingest::find_inputs({write_pcap(scratch / "wifi.pcap", {}, DLT_IEEE802_11)}),
                    Contains("wifi.pcap") && Contains("802.11"));
}

}  // namespace
}  // namespace tellascope::test
