#include "crawler/settings.h"
#include "common/error.h"
#include "tests/support/test.h"

namespace tellascope::test {
namespace {

TEST_CASE("the example config names every flag, and its values are the defaults") {
  const Scratch scratch;
  const std::string example = read_file(source_file("tools/packaging/crawl.conf"));
  for (const crawler::SettingSpec& spec : crawler::setting_specs()) {
    CHECK_THAT(example, Contains(fmt::format("{} = {}", spec.name, spec.default_value)));
  }
  CHECK(crawler::load_settings({}, source_file("tools/packaging/crawl.conf")).max_connections ==
        500);
}

TEST_CASE("flags override the config file, whose errors name the line") {
  const Scratch scratch;
  const std::string config = scratch.write("a.conf",
                                           "\xEF\xBB\xBFout = logs\r\nmax_connections = 9  # "
                                           "few\r\npeer = a:1\r\npeer = b:2\r\nredact\r\n");
  const auto settings = crawler::load_settings({{"max-connections", {"7"}}}, config);
  CHECK(settings.max_connections == 7);
  CHECK(settings.peers.size() == 2);
  CHECK(settings.redact);
  CHECK_THROWS_WITH(
      crawler::load_settings({}, scratch.write("b.conf", "out = x\n\nbandwidth = lots\n")),
      Contains("b.conf, line 3") && Contains("lots"));
  CHECK_THROWS_WITH(crawler::load_settings({}, scratch.write("c.conf", "colour = red\n")),
                    Contains("colour"));
  CHECK_THROWS_AS(crawler::load_settings({}), UsageError);
}

}  // namespace
}  // namespace tellascope::test
