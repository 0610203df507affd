#include "tests/fuzz/targets.h"
#include "tests/support/test.h"

namespace tellascope::test {
namespace {

TEST_CASE("every fuzz target survives its seeds and seeded changes to them") {
  Random random(1);
  for (const fuzz::Target* target : fuzz::targets()) {
    INFO(target->name);
    for (const std::string& seed : target->seeds()) {
      REQUIRE_NOTHROW(target->run(seed));
      for (int round = 0; round < 100; ++round) {
        std::string changed = seed;
        changed[random.below(changed.size())] = static_cast<char>(random.next());
        if (round % 4 == 0) changed.resize(random.below(changed.size()));
        REQUIRE_NOTHROW(target->run(changed));
      }
    }
  }
}

}  // namespace
}  // namespace tellascope::test
