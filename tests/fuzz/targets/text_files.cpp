#include "crawler/dial_rules.h"
#include "crawler/settings.h"
#include "geoip/range_table.h"
#include "tests/fuzz/targets/support.h"
#include "tracegen/files/trace_file.h"
#include "tracegen/region.h"

namespace tellascope::fuzz {
namespace {

void read_text_file(uint8_t kind, const std::string& path) {
  switch (kind % 5) {
    case 0: tracegen::load_trace_file(path, Times::keep); break;
    case 1: geoip::read_range_table(InputFile(path))->look_up(test::address("1.0.0.7")); break;
    case 2: crawler::read_block_list(path); break;
    case 3: tracegen::read_drawn_pops(path); break;
    default: crawler::load_settings({{"block-list", {"/dev/null"}}}, path);
  }
}

// The first byte picks the kind of file.
void run_text_files(Bytes input) {
  ByteReader in(input);
  const uint8_t kind = in.u8();
  with_file(in.rest(), [&](const std::string& path) { read_text_file(kind, path); });
}

std::vector<std::string> text_file_seeds() {
  return {"2time;id;size\r\n2026-01-01T00:00:00.5+01:00;\"a\"\"b\";10\r\n",
          "21 2 3\n",
          "2\xFF\xFEt",
          "2time,id,size,range_start,range_length\n1,2,30,4,5\n",
          "31.0.0.0,1.0.0.255,AS13,\"a, b\"\n16777216,16777999,5,c\n",
          "31.0.0.0\t24\t5_6\n",
          "3network,country,city,lat,lon\n2001:db8::/32,FR,Paris,48.8,2.3\n",
          "4bad:1.2.3.4-1.2.3.9\n10.0.0.0/8 # x\n",
          "5asn,south,west,north,east\n1,2,3,4,5\n",
          "6out = a\npeer = b:1\nbandwidth = 1.5MB\nduration: 2h\nredact\ndial = ::1/128\n"};
}

}  // namespace

const Target text_files{"text_files", run_text_files, text_file_seeds};

}  // namespace tellascope::fuzz
