#include "sim/coop/cooperation.h"
#include "sim/simulate.h"
#include "tests/sim/naive_caches.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"

namespace tellascope::test {
namespace {

sim::MergedGroup random_group(uint64_t seed, size_t members, bool ranges = false) {
  std::vector<Trace> traces;
  while (traces.size() < members)
    traces.push_back(
        random_trace(100 * seed + traces.size(), 200 + 100 * traces.size(), 80, 20, ranges));
  return sim::MergedGroup(std::move(traces), Times::keep);
}

sim::GroupTally run_group(const sim::MergedGroup& group, const std::string& policy,
                          const std::vector<uint64_t>& capacities) {
  return sim::simulate_group(group, sim::GroupPolicy(policy), capacities,
                             std::array<size_t, 2>{0, group.askers.size()})
      .front();
}

TEST_CASE("a group's requests are merged by time, with each member's in its own order") {
  const sim::MergedGroup group = random_group(1, 5);
  CHECK(std::ranges::is_sorted(group.all.times));
  std::vector<FlatArray<ObjectId>> own(5);
  for (size_t i = 0; i < group.askers.size(); ++i) {
    const auto [member, object] = group.askers[i];
    own[member].push_back(object);
    if (group.all.ids[group.all.requests[i]] != group.members[member].ids[object])
      FAIL("request " << i);
  }
  for (size_t member = 0; member < 5; ++member)
    CHECK(own[member] == group.members[member].requests);
}

TEST_CASE("c and s policies agree with naive caches that ask every member, and c keeps one copy") {
  const std::string base = GENERATE("lru", "lfu", "lsb", "gdsp");
  const bool selfish = GENERATE(false, true);
  for (uint64_t seed = 1; seed <= 5; ++seed) {
    const sim::MergedGroup group = random_group(seed, 4, seed % 2 == 0);
    const std::vector<uint64_t> capacities{15, 40 * seed, 60, 100};
    std::vector<NaiveKeyedCache> caches;
    caches.reserve(capacities.size());
    for (const uint64_t capacity : capacities) caches.emplace_back(base, group.all, capacity);
    std::vector<std::array<uint64_t, 3>> expected(4);
    for (size_t i = 0; i < group.askers.size(); ++i) {
      const uint32_t asker = group.askers[i].member;
      const auto holds = [&](const NaiveKeyedCache& cache) {
        return cache.holds(group.all.requests[i]);
      };
      if (!selfish && std::ranges::count_if(caches, holds) > 1) FAIL("two copies");
      const auto holder = std::ranges::find_if(caches, holds);
      const bool remote = holder != caches.end() && !holds(caches[asker]);
      auto& [local, from_group, queries] = expected[asker];
      queries += holds(caches[asker]) ? 0 : 3;
      if (remote) from_group += selfish ? group.all.range(i).length : holder->request(i);
      if (!remote || selfish) local += caches[asker].request(i);
    }
    const sim::GroupTally tallies = run_group(group, (selfish ? "s" : "c") + base, capacities);
    for (size_t member = 0; member < 4; ++member) {
      REQUIRE(std::array{tallies[member].local.hit_bytes, tallies[member].group_hit_bytes,
                         tallies[member].icp_queries} == expected[member]);
    }
  }
}

TEST_CASE(
    "under every policy, s has i's local hits, all that is received was served, and a group of one "
    "is sim") {
  const sim::MergedGroup group = random_group(2, 3, true);
  const sim::MergedGroup lone = random_group(3, 1, true);
  for (const auto& [base, info] : sim::policies()) {
    const std::string name =
        std::string(base) + (info.partial && !info.parameters.empty() ? ":segment=3" : "");
    INFO(name);
    const sim::GroupTally alone = run_group(group, "i" + name, {50, 90, 200});
    for (const char form : std::string_view(info.partial ? "is" : "ics")) {
      sim::MemberTally sum;
      for (size_t member = 0;
           const sim::MemberTally& tally : run_group(group, form + name, {50, 90, 200})) {
        if (form == 's') CHECK(tally.local == alone[member++].local);
        CHECK(tally.local.hit_bytes + tally.group_hit_bytes <= tally.local.bytes);
        sum += tally;
      }
      CHECK(sum.served_bytes == sum.group_hit_bytes);
      CHECK((sum.group_hit_bytes > 0) == (form != 'i'));
      CHECK(run_group(lone, form + name, {120})[0] ==
            sim::MemberTally{sim::simulate(lone.members[0], sim::PolicyChoice(name), 120)});
    }
  }
}

TEST_CASE("cOPT can cost a small member its own favourite, and ICP has RFC 2186's sizes") {
  const Scratch scratch;
  const std::string big =
      scratch.write("big", "1 a 10\n2 a 10\n3 a 10\n4 a 10\n5 b 10\n6 b 10\n7 b 10\n");
  const std::string small = scratch.write("small", "8 c 10\n9 c 10\n");
  const auto rows = results({"coop", big, small, "--policy", "copt", "--size", "10"});
  CHECK(rows[0]["local_hit_bytes"] == 30);
  CHECK(rows[0]["group_hit_bytes"] == 20);
  CHECK(rows[1]["gain"] == -1);
  CHECK(rows[1]["loses"] == 1);
  CHECK(rows[1]["served_bytes"] == 20);
  // Two misses, each with a query of 20 + 4 + 42 + 16 bytes and a reply of 20 + 42 + 16.
  CHECK(rows[1]["icp_bytes"] == 2 * (82 + 78));
  CHECK(results({"coop", big, small, "--policy", "copt", "--size", "10", "--member-size", "big=20",
                 "--show", "group"})
            .at(0)["losers"] == 0);
}

TEST_CASE("the paper's three kinds of group are one flag each") {
  const Scratch scratch;
  const std::string study = scratch / "s.db";
  results({"synth", study, "--requests", "5000", "--ases", "4", "--cities", "3"});
  const auto members = [&](Lines flags, const std::string& key) {
    flags.insert(flags.begin(), {"coop", study, "--policy", "slru"});
    Lines values;
    for (const JsonRow& row : results(flags)) values.push_back(row.text(key));
    return values;
  };
  CHECK(members({"--top-ases", "2"}, "stream") == Lines{"as/64512", "as/64513"});
  CHECK(members({"--pops-of", "AS64513"}, "stream") ==
        Lines{"pop/64513/1", "pop/64513/2", "pop/64513/3"});
  CHECK(members({"--city", "synthetic 2", "--top", "3"}, "bytes") ==
        sql(study, "SELECT bytes FROM streams WHERE name GLOB 'pop/*/2' ORDER BY 1 DESC LIMIT 3"));
  CHECK_THAT(attempt({"coop", study, "--city", "Atlantis"}).err, Contains("Atlantis"));
  CHECK(attempt({"coop", study, "--policy", "cpartial"}).status == 2);
}

}  // namespace
}  // namespace tellascope::test
