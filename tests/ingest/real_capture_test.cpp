#include "tests/support/process.h"
#include "tests/support/studies.h"

namespace tellascope::test {
namespace {

// Swaps packets with their near neighbours, and repeats some TCP segments.
std::string reordered(const std::string& pcap) {
  ByteReader in(pcap);
  std::string out(in.take(24));
  std::vector<Bytes> packets;
  while (!in.empty())
    packets.push_back(in.take(16 + ByteReader(in.rest().substr(8)).read<uint32_t>()));
  Random random(1);
  for (size_t i = 0; i + 20 < packets.size(); ++i)
    std::swap(packets[i], packets[i + random.below(20)]);
  for (const Bytes packet : packets) {
    const bool tcp = packet.size() > 39 && packet[39] == 6;
    (out += packet) += tcp && random.chance(0.1) ? packet : "";
  }
  return out;
}

TEST_CASE("the 2022 capture gives the independent decoder's values, in every form") {
  const std::string original = shared_file("captures/gnutella-2022.pcap");
  SKIP_UNLESS(!original.empty(), "../shared");
  const std::string form = GENERATE("cat", "gzip", "zstd", "editcap", "reordered");
  SKIP_UNLESS(form == "reordered" || installed(form), form);
  const Scratch scratch;
  const std::string capture =
      scratch.write("capture", form == "reordered" ? reordered(read_file(original))
                               : form == "editcap" ? must({form, "-F", "pcapng", original, "-"})
                               : form == "cat"     ? read_file(original)
                                                   : must({form, "-c", original}));
  const std::string study = scratch / "s.db";
  const Counts counts = ingest_into(study, {capture});
  build(study);
  CHECK(counts["connections: readable"] == 3);
  CHECK(counts["connections unreadable: TLS upgrade"] == 4);
  CHECK(counts["connections unreadable: Gnutella2"] == 2);
  CHECK(sql_row(study, "SELECT count(*), count(DISTINCT guid) FROM queries") == "68|11");
  CHECK(sql(study, "SELECT vendor, count(*) FROM hits GROUP BY 1") ==
        Lines{"GTKG|3", "RAZA|83", "WSHR|1"});
  CHECK(sql_row(study, "SELECT count(*) FROM peers") == "86");
  CHECK(sql_row(study, "SELECT count(*), count(sha1) FROM results") == "180|180");
  CHECK(sql_row(study, "SELECT count(*), sum(size), max(size) FROM objects") ==
        "129|60904320474|4394646751");
  CHECK(sql_row(study, "SELECT count(*), sum(size) FROM replicas JOIN objects USING (sha1)") ==
        "176|88738108743");
  CHECK(results({"sim", study, "--size", "100%"}).at(0)["byte_hit_rate"] ==
        Approx(0.3137).margin(5e-5));
  CHECK(ingest_into(study, {original})["added: hits"] == 0);
}

TEST_CASE("the 2022 capture is located as the real databases have it") {
  const std::string capture = shared_file("captures/gnutella-2022.pcap");
  const std::string geo = environment("TELLASCOPE_GEO");
  SKIP_UNLESS(!capture.empty() && !geo.empty(), "../shared and TELLASCOPE_GEO");
  const Scratch scratch;
  const std::string study = scratch / "s.db";
  ingest_into(study, {capture});
  locate(study, {geo + "/asn-ipv4.csv", geo + "/asn-ipv6.csv", geo + "/dbip-city-ipv4.mmdb",
                 geo + "/dbip-city-ipv6.mmdb"});
  build(study);
  CHECK(sql_row(study, "SELECT count(DISTINCT asn), sum(asn IS NULL) FROM peers") == "60|3");
  CHECK(sql(study, "SELECT country, count(*) FROM peers GROUP BY 1 ORDER BY 2 DESC LIMIT 3") ==
        Lines{"FR|19", "US|14", "CA|8"});
  CHECK(
      sql(study, "SELECT requests FROM streams WHERE name IN ('as/3215', 'as/15557') ORDER BY 1") ==
      Lines{"12", "15"});
  CHECK(sql_row(study, "SELECT sum(requests) FROM streams WHERE name GLOB 'pop/3215/*'") == "15");
  CHECK(sql_row(study,
                "SELECT count(*) FROM streams WHERE name GLOB 'pop/3215/*' AND label = 'Lille' AND "
                "abs(latitude - 50.6) < 0.5") == "1");
}

TEST_CASE(
    "a truncated capture yields its whole messages and a warning, and the whole one adds the "
    "rest") {
  const std::string original = shared_file("captures/gnutella-2022.pcap");
  SKIP_UNLESS(!original.empty(), "../shared");
  const Scratch scratch;
  const std::string bytes =
      GENERATE(false, true) ? must({"gzip", "-c", original}) : read_file(original);
  const Finished finished = attempt(
      {"ingest", scratch / "s.db", scratch.write("cut", bytes.substr(0, bytes.size() * 6 / 10))});
  CHECK(finished.status == 0);
  CHECK_THAT(finished.err, Contains("warning") && Contains("truncated"));
  const int some = std::stoi(sql_row(scratch / "s.db", "SELECT count(*) FROM hits"));
  CHECK(some > 0);
  CHECK(ingest_into(scratch / "s.db", {original})["added: hits"] == 87U - some);
  CHECK(sql_row(scratch / "s.db",
                "SELECT count FROM counts WHERE reason = 'connections: readable'") == "3");
}

}  // namespace
}  // namespace tellascope::test
