#include <set>

#include "db/study.h"
#include "tests/support/studies.h"

namespace tellascope::test {
namespace {

TEST_CASE("a study is private, and has the documented views") {
  const Scratch scratch;
  const std::string study = study_of_peers(scratch, {"1.1.1.1"});
  build(study);
  using std::filesystem::perms;
  CHECK(std::filesystem::status(study).permissions() == (perms::owner_read | perms::owner_write));
  for (const char* columns :
       {"time, guid, ip, port, vendor FROM hits", "time, ip, sha1, size, name FROM results",
        "sha1, size FROM objects", "ip, asn, country, region, city, latitude, longitude FROM peers",
        "ip, sha1, first_seen FROM replicas", "name, kind, requests, bytes FROM streams",
        "stream, seq, time, object, size FROM requests"}) {
    CHECK(sql(study, fmt::format("SELECT {}", columns)).size() == 1);
  }
  CHECK(sql(study, "SELECT time, guid, text, hops, ttl FROM queries").empty());
}

TEST_CASE("a study has one writer, and readers keep their snapshot meanwhile") {
  const Scratch scratch;
  const std::string path = study_of_peers(scratch, {"1.1.1.1"});
  db::Study reader(path, db::Access::read);
  CHECK(reader.last_hit() == 1);
  db::Study writer(path, db::Access::write);
  CHECK_THROWS_WITH(db::Study(path, db::Access::write), Contains("another tellascope command"));
  writer.execute("INSERT INTO hit_rows (id) VALUES (2)");
  CHECK(reader.last_hit() == 1);
}

TEST_CASE("files that are not studies are refused and left alone") {
  const Scratch scratch;
  const std::string text = scratch.write("notes.txt", "precious");
  CHECK_THROWS_WITH(db::Study(text, db::Access::create),
                    Contains("notes.txt") && Contains("not a study"));
  CHECK(read_file(text) == "precious");

  const std::string other = scratch.write("other.db", "");
  sql(other, "CREATE TABLE theirs (x)");
  CHECK_THROWS_WITH(db::Study(other, db::Access::create), Contains("some other program"));

  const std::string later = study_of_peers(scratch, {"1.1.1.1"});
  sql(later, "PRAGMA user_version = 999");
  CHECK_THROWS_WITH(db::Study(later, db::Access::read), Contains("a later Tellascope"));
}

TEST_CASE("a study of each earlier schema is migrated when it is opened") {
  std::set<std::filesystem::path> files(
      std::filesystem::directory_iterator(source_file("db/migrations")), {});
  REQUIRE(std::ssize(files) == db::Study::current_version());
  const Scratch scratch;
  std::string schema = "PRAGMA application_id = 0x54534350;";
  for (int version = 0; const auto& file : files) {
    schema += read_file(file);
    const std::string path = scratch.write(fmt::format("{}.db", ++version), "");
    db::Database(path).execute(fmt::format(
        "{} PRAGMA user_version = {}; INSERT INTO hit_rows (id) VALUES (7)", schema, version));
    CHECK(db::Study(path, db::Access::read).last_hit() == 7);
    CHECK(sql_row(path, "PRAGMA user_version") == std::to_string(files.size()));
  }
}

// The fixture was made from format-1.tlog and a trace of three requests. It must never be remade.
TEST_CASE("a study that was written with schema 4 opens whole") {
  const Scratch scratch;
  const std::string study = scratch / "old.db";
  must({"zstd", "-dq", source_file("tests/fixtures/schema-4.db.zst"), "-o", study});
  results({"export", study, "--stream", "imported", "--to", "csv", "-o", scratch / "out.csv"});
  CHECK(read_file(scratch / "out.csv") ==
        "time,object,size,range_start,range_length\n"
        "1,7,5000000000,0,5000000000\n2,8,10,2,3\n3,7,5000000000,0,5000000000\n");
  CHECK(sql_row(study, "SELECT hit_bytes FROM sim_results") == "5000000000");
  const std::string requested = "SELECT sum(size) FROM requests WHERE stream = 'as/64512'";
  CHECK(sql_row(study, requested) == "4300000027");
  CHECK(ingest_into(study, {source_file("tests/fixtures/format-1.tlog")})["added: hits"] == 0);
  build(study);
  CHECK(sql_row(study, requested) == "4300000027");
}

}  // namespace
}  // namespace tellascope::test
