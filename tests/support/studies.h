#pragma once

#include "crawler/log/frame.h"
#include "crawler/log/record.h"
#include "geoip/geoip.h"
#include "ingest/ingest.h"
#include "tests/support/test.h"
#include "tracegen/build.h"

// Runs the stages inside the test's own process.
namespace tellascope::test {

struct Heard {
  double seconds;
  std::string message;
};

/// A segment with one frame for each message.
inline std::string segment(const std::vector<Heard>& messages, uint64_t run = 1) {
  std::string bytes;
  for (uint64_t sequence = 0; const auto& [seconds, message] : messages) {
    log::RecordBuffer frame;
    frame.append({std::llround(seconds * 1e6),
                  log::MessageReceived{1, wire::parse_message(message).value()}});
    bytes += log::encode_frame({.run = run, .sequence = sequence++}, frame.bytes());
  }
  return bytes;
}

inline Counts ingest_into(const std::string& path, const Lines& inputs,
                          const ingest::Options& options = {}) {
  const auto found = ingest::find_inputs(inputs);
  db::Study study(path, db::Access::create);
  return ingest::ingest(study, found, options);
}

inline void locate(const std::string& path, const Lines& files, bool replace = false) {
  std::vector<geoip::GeoFile> parsed;
  for (const std::string& file : files) parsed.push_back(geoip::GeoFile::parse(file));
  db::Study study(path, db::Access::write);
  geoip::locate_peers(study, parsed, replace);
}

inline void build(const std::string& path, const tracegen::Recipe& recipe = {},
                  uint64_t memory = gibibyte) {
  db::Study study(path, db::Access::write);
  tracegen::build_streams(study, recipe, memory);
}

/// A study in which each of these addresses has answered once, with object 1.
inline std::string study_of_peers(const Scratch& scratch, const Lines& addresses) {
  std::vector<Heard> hits;
  for (const std::string& ip : addresses)
    hits.push_back({1.0 + hits.size(), hit(1, ip, {result(1)})});
  ingest_into(scratch / "study.db", {scratch.write("peers.tlog", segment(hits))});
  return scratch / "study.db";
}

/// All that later stages read, in a form to compare.
inline Lines contents(const std::string& path) {
  return sql(path,
             "SELECT ip, sha1, first_seen, claimed_size, 0 FROM replicas UNION ALL "
             "SELECT sha1, size, replicas, first_seen, claimed_sizes FROM objects UNION ALL "
             "SELECT ip, asn, city, first_seen, 0 FROM peers UNION ALL "
             "SELECT stream, seq, time, object, size FROM requests ORDER BY 1, 2, 3, 4, 5");
}

}  // namespace tellascope::test
