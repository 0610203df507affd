#include "tests/support/process.h"
#include "tests/support/studies.h"

namespace tellascope::test {
namespace {

const std::string where = "SELECT ip, asn, country, region, city, latitude FROM peers ORDER BY ip";

// What mmdblookup prints for one value, without its quotes and type.
std::string looked_up(const std::string& file, const std::string& ip, const Lines& path) {
  Lines command{"mmdblookup", "--file", file, "--ip", ip};
  command.insert(command.end(), path.begin(), path.end());
  const Finished finished = run(command);
  if (finished.status != 0) return "";
  std::string text(trim(finished.out.substr(0, finished.out.rfind('<'))));
  std::erase(text, '"');
  return text;
}

TEST_CASE("MaxMind's layouts are read as mmdblookup reads them") {
  SKIP_UNLESS(!shared_file("geoip").empty() && installed("mmdblookup"), "../shared and mmdblookup");
  size_t known = 0;
  for (const auto& entry : std::filesystem::directory_iterator(shared_file("geoip"))) {
    if (entry.path().extension() != ".mmdb") continue;
    const auto source = geoip::open_geo_source(entry.path());
    for (const char* ip : {"89.160.20.112", "81.2.69.160", "216.160.83.56", "1.128.0.1",
                           "74.209.24.1", "2001:218::1", "2600:6000::1", "9.9.9.9"}) {
      INFO(entry.path() << " " << ip);
      const auto answer = source->look_up(address(ip));
      const geoip::GeoRecord record = answer.record ? *answer.record : geoip::GeoRecord{};
      known += answer.record != nullptr;
      CHECK(answer.range.contains(address(ip)));
      CHECK(record.place.country == looked_up(entry.path(), ip, {"country", "iso_code"}));
      CHECK(record.place.city == looked_up(entry.path(), ip, {"city", "names", "en"}));
      CHECK((record.asn == 0 ? "" : std::to_string(record.asn)) ==
            looked_up(entry.path(), ip, {"autonomous_system_number"}) +
                looked_up(entry.path(), ip, {"traits", "autonomous_system_number"}));
    }
  }
  CHECK(known > 8);
}

// An IPv4 MMDB of one node, in which 0.0.0.0/1 has this flat record of short strings.
std::string flat_mmdb(const std::map<std::string, std::string>& record) {
  const auto text = [](const std::string& value) {
    return static_cast<char>(0x40 | value.size()) + value;
  };
  std::string file = std::string("\0\0\x11\0\0\x01", 6) + std::string(16, '\0') +
                     static_cast<char>(0xE0 | record.size());
  for (const auto& [key, value] : record)
    file += text(key) + (value.starts_with('\xC1') ? value : text(value));
  file += "\xAB\xCD\xEFMaxMind.com\xE9" + text("node_count") + "\xC1\x01" + text("record_size") +
          "\xA1\x18" + text("ip_version") + "\xA1\x04";
  file += text("database_type") + text("flat") + text("languages") + std::string("\0\x04", 2) +
          text("description") + "\xE0";
  return file + text("binary_format_major_version") + "\xA1\x02" +
         text("binary_format_minor_version") + "\xA0" + text("build_epoch") + "\x01\x02\x01";
}

TEST_CASE("a flat MMDB may give the AS as a number or as text") {
  const Scratch scratch;
  const std::string study = study_of_peers(scratch, {"1.1.1.1", "200.1.1.1", "2a00::1"});
  locate(study, {scratch.write("flat", flat_mmdb({{"asn", GENERATE("AS123", "\xC1\x7B")},
                                                  {"country_code", "FR"},
                                                  {"city", "Lille"},
                                                  {"state1", ""},
                                                  {"latitude", "50.6"},
                                                  {"longitude", "3.1"}}))});
  CHECK(sql(study, where) == Lines{"1.1.1.1|123|FR|NULL|Lille|50.6",
                                   "200.1.1.1|NULL|NULL|NULL|NULL|NULL",
                                   "2a00::1|NULL|NULL|NULL|NULL|NULL"});
}

TEST_CASE("every form of AS table gives the same answers") {
  const Scratch scratch;
  const std::string study = study_of_peers(scratch, {"1.0.0.9", "1.0.1.0", "2a00::1"});
  locate(study,
         {scratch.write(
             "table", GENERATE("1.0.0.0,1.0.0.255,13,\"A, Inc.\"\n2a00::,2a00::ff,14,B\n",
                               "16777216,16777471,13,A\n55827575822966466661959896531774472192,"
                               "55827575822966466661959896531774472199,14,B\n",
                               "network,autonomous_system_number,autonomous_system_organization\n1."
                               "0.0.0/24,13,A\n2a00::/16,14,B\n",
                               "1.0.0.0\t24\t13_99\n2a00::\t16\t14,15\n",
                               "1.0.0.0\t1.0.0.255\t13\tUS\tA\n1.0.1.0\t1.0.1.9\t0\tNone\tNot "
                               "routed\n2a00::\t2a00::9\t14\tDE\tB\n",
                               "\xEF\xBB\xBFOur ranges\r\n\r\nASN;Start IP;End "
                               "IP\r\nAS13;1.0.0.0;1.0.0.255\r\n;;\r\nAS14;2a00::;2a00::9\r\n"))});
  CHECK(sql(study, "SELECT asn FROM peers ORDER BY ip") == Lines{"13", "NULL", "14"});
}

TEST_CASE("nested prefixes resolve to the longest, as a scan finds it") {
  const Scratch scratch;
  Random random(4);
  std::map<std::pair<int, uint32_t>, uint32_t> prefixes;
  std::string table;
  for (uint32_t asn = 1; asn <= 200; ++asn) {
    const int length = 18 + random.below(15);
    const uint32_t start = (0x0B000000 + random.below(1 << 16)) >> (32 - length) << (32 - length);
    prefixes[{length, start}] = asn;
    table += fmt::format("{}\t{}\t{}\n", Address::v4(start).to_string(), length, asn);
  }
  const auto source = geoip::open_geo_source(scratch.write("pfx2as", table));
  for (uint32_t number = 0x0B000000; number < 0x0B010100; number += 7) {
    uint32_t expected = 0;
    for (const auto& [prefix, asn] : prefixes) {
      if ((number ^ prefix.second) >> (32 - prefix.first) == 0) expected = asn;
    }
    const auto* const record = source->look_up(Address::v4(number)).record;
    if ((record ? record->asn : 0) != expected) FAIL(Address::v4(number).to_string());
  }
  CHECK(source->layout() == "prefix-to-AS table");
}

TEST_CASE("each sighting takes the dated database nearest to it") {
  const Scratch scratch;
  const std::string study = scratch / "s.db";
  ingest_into(study,
              {scratch.write("a.tlog",
                             segment({{86400, hit(1, "1.0.0.1", {result(1)})},
                                      {86400 * 300, hit(2, "1.0.0.1", {result(2), result(3)})}}))});
  locate(study, {scratch.write("autumn.csv", "1.0.0.0/24,2\n") + "@1970-10-01"});
  locate(study, {scratch.write("winter.csv", "1.0.0.0/24,1\n") + "@1970-01-15"});
  std::filesystem::remove(scratch / "autumn.csv");
  build(study);
  CHECK(sql(study, "SELECT name, requests FROM streams WHERE kind = 'as' ORDER BY 1") ==
        Lines{"as/1|1", "as/2|2"});
  CHECK_THAT(sql_row(study, "SELECT asn, path FROM peers JOIN geo_databases ON id = as_database"),
             Contains("1|") && Contains("winter.csv"));
  locate(study, {scratch.write("new.csv", "1.0.0.0/24,3\n")}, true);
  CHECK(sql_row(study, "SELECT asn FROM peers") == "3");
}

TEST_CASE("databases given before locate later peers too") {
  const Scratch scratch;
  const std::string study = study_of_peers(scratch, {"1.0.0.1"});
  locate(study, {scratch.write("asn.csv", "1.0.0.0/24,1\n2.0.0.0/24,2\n")});
  ingest_into(study, {scratch.write("b.tlog", segment({{9, hit(1, "2.0.0.1", {result(1)})}}, 2))});
  CHECK(results({"geoip", study}).back()["as_coverage"] == 1);
  CHECK(sql(study, "SELECT asn FROM peers") == Lines{"1", "2"});
}

TEST_CASE("a bad geography file is named with its line, and changes nothing") {
  const Scratch scratch;
  const std::string study = study_of_peers(scratch, {"1.0.0.1"});
  const std::string good = scratch.write("good.csv", "1.0.0.0/24,1\n");
  CHECK_THROWS_WITH(
      locate(study, {good, scratch.write("bad.csv", "1.0.0.0,1.0.0.9,1,A\n1.0.1.9,1.0.1.0,2,B\n")}),
      Contains("bad.csv, line 2") && Contains("ends before"));
  CHECK_THROWS_WITH(locate(study, {scratch.write("noise", std::string("\0\1\2\3", 4))}),
                    Contains("noise") && Contains("MMDB"));
  CHECK(sql_row(study, "SELECT asn FROM peers") == "NULL");
}

}  // namespace
}  // namespace tellascope::test
