#include <set>

#include "common/math/distributions.h"
#include "sim/parts/effort_gauge.h"
#include "sim/parts/hazard_model.h"
#include "sim/parts/level_ranking.h"
#include "sim/parts/novelty_gauge.h"
#include "sim/parts/thinning_log.h"
#include "sim/simulate.h"
#include "tests/support/process.h"
#include "tests/support/traces.h"

namespace tellascope::test {
namespace {

/// Objects of size 1, whose ids `id_at` gives by position.
Trace unit_trace(uint64_t requests, const std::function<uint64_t(uint64_t)>& id_at) {
  std::vector<Request> list;
  list.reserve(requests);
  for (uint64_t i = 0; i < requests; ++i) list.push_back({0, id_at(i), 1});
  return trace_of(list);
}

double byte_hit_rate_from(size_t start, const std::string& policy, const Trace& trace,
                          uint64_t capacity) {
  const std::array<size_t, 2> marks{start, trace.requests.size()};
  const sim::Tally tally = sim::simulate(trace, sim::PolicyChoice(policy), capacity, marks).front();
  return static_cast<double>(tally.hit_bytes) / tally.bytes;
}

TEST_CASE("the rough logarithm and power keep their stated errors") {
  for (int step = -599; step < 600; ++step) {
    const float x = step / 10.01F;
    REQUIRE(sim::rough_exp2(x) == Approx(std::exp2(x)).epsilon(0.003));
    REQUIRE(sim::rough_log2(std::exp2(x)) == Approx(x).margin(0.01));
  }
}

TEST_CASE("a thinning log gives a request of about any age, and favours no place in a cycle") {
  constexpr uint32_t requests = 300'000;
  constexpr uint32_t cycle = 4;
  Random random(3);
  sim::ThinningLog log;
  for (uint32_t time = 1; time <= requests; ++time) log.add(time % cycle, random);
  std::array<int, cycle> drawn{};
  for (uint32_t age = 0; age < requests; age += 101) {
    const auto [object, time] = log.at_age(age);
    REQUIRE(object == time % cycle);
    REQUIRE(std::abs(1.0 * requests - age - time) <= 2.0 * age / (log.level_size - 2));
    ++drawn.at(object);
  }
  for (const int count : drawn) CHECK(count == Approx(requests / 101.0 / cycle).epsilon(0.1));
}

TEST_CASE("a novelty gauge finds order in scans, and none in independent requests") {
  Random random(9);
  sim::NoveltyGauge gauge;
  for (int i = 0; i < 300'000; ++i) gauge.note(random.chance(0.3));
  CHECK(gauge.order() < 0.1);
  for (int i = 0; i < 50'000; ++i) gauge.note(i / 100 % 2 == 1);
  CHECK(gauge.order() == 1);
  CHECK(gauge.excess() == Approx(0.5).margin(0.05));
}

TEST_CASE("a level ranking gives the lowest level first, and reviews only what is due") {
  Random random(4);
  sim::LevelRanking ranking;
  std::vector<sim::LevelRanking::Slot> slots;
  std::set<std::pair<int, ObjectId>> expected;
  for (ObjectId object = 0; object < 500; ++object) {
    const auto level = static_cast<int>(random.below(ranking.levels));
    slots.push_back(ranking.add({object, 2}, {.level = level, .good_until = object}));
    expected.insert({level, object});
  }
  uint64_t bytes = 0;
  int highest = 0;
  ranking.for_lowest(201, [&](int level, uint64_t part) {
    bytes += part;
    highest = level;
  });
  CHECK(bytes == 201);
  CHECK(highest == std::next(expected.begin(), 100)->first);

  ranking.make_due(slots[400]);
  std::set<ObjectId> reviewed;
  for (int step = 0; step < 40; ++step) {
    ranking.sweep(
        3, [](ObjectId /*object*/) {},
        [&](sim::LevelRanking::Slot slot) { reviewed.insert(ranking.object_in(slot)); });
  }
  CHECK(reviewed == std::set<ObjectId>{0, 1, 2, 400});
  for (const auto& [level, object] : expected) {
    REQUIRE(ranking.lowest_level() == level);
    REQUIRE(ranking.remove(ranking.lowest()).object == object);
  }
  CHECK(ranking.size() == 0);
}

TEST_CASE("effort falls in a long steady stream, and returns when the stream changes") {
  sim::EffortGauge gauge;
  uint32_t now = 0;
  const auto effort_at = [&](uint32_t end, uint32_t gap) {
    while (now < end) gauge.note(++now, gap);
    return gauge.effort();
  };
  CHECK(effort_at(300'000, 5) == 1);
  CHECK(effort_at(4'000'000, 5) == 1 / 128.0F);
  CHECK(effort_at(4'005'000, 900) == 1);
  CHECK(effort_at(4'100'000, 900) == 1);
  CHECK(effort_at(4'600'000, 900) == 1 / 128.0F);
}

TEST_CASE("the hazard model learns the rates of two kinds of Poisson object") {
  constexpr std::array rates{0.004, 0.016};
  constexpr int objects = 40;
  const auto features_of = [](size_t kind) {
    return sim::HazardModel::Features{0, 0, static_cast<float>(kind)};
  };
  sim::HazardModel model({.variances = {2, 0.5, 0.5}});
  model.start_at(4);
  Random random(5);
  std::array<uint32_t, objects> last{};
  for (uint32_t now = 1; now < 40'000; ++now) {
    const size_t sampled = random.below(objects);
    model.learn(features_of(sampled % 2), now - last[sampled], objects, false);
    for (size_t object = 0; object < objects; ++object) {
      if (random.chance(rates[object % 2]))
        model.learn(features_of(object % 2), now - std::exchange(last[object], now), objects, true);
    }
  }
  for (const size_t kind : {0, 1}) {
    const auto forecast = model.forecast(features_of(kind), 32, 2);
    REQUIRE(forecast.band == 1);
    CHECK(forecast.chance[1] == Approx(1 - std::exp(-32 * rates[kind])).epsilon(0.25));
    CHECK(forecast.chance[1] / forecast.time[1] == Approx(rates[kind]).epsilon(0.25));
  }
}

TEST_CASE("hazard comes near the best possible on a loop, and on favourites among scans") {
  const uint64_t capacity = GENERATE(20, 300);
  const Trace loop = unit_trace(30'000, [](uint64_t i) { return i % 1000; });
  CHECK(byte_hit_rate_from(1000, "hazard", loop, capacity) > 0.9 * capacity / 1000);

  Random random(6);
  const Trace scans = unit_trace(
      30'000, [&](uint64_t i) { return i / 500 % 2 == 0 ? random.below(capacity) : capacity + i; });
  CHECK(byte_hit_rate_from(5000, "hazard", scans, capacity) > 0.95 * 0.5);
}

TEST_CASE("hazard gives up a long-learned loop when only recency counts") {
  Random random(7);
  const Trace trace = unit_trace(440'000, [&](uint64_t i) {
    return i < 400'000 ? i % 1000 : 1000 + i / 10 + random.below(1 + random.below(100));
  });
  CHECK(byte_hit_rate_from(410'000, "hazard", trace, 100) >
        0.97 * byte_hit_rate_from(410'000, "lru", trace, 100));
}

TEST_CASE("hazard learns to count when a long stream of pure recency gives way to favourites") {
  Random random(9);
  const WeightedChoice popularity(MandelbrotZipf{0.8, 0}.probabilities(100'000));
  const Trace trace = unit_trace(2'200'000, [&](uint64_t i) {
    return i < 2'000'000 ? 100'000 + i / 10 + random.below(1 + random.below(1000))
                         : popularity.draw(random);
  });
  CHECK(byte_hit_rate_from(2'100'000, "hazard", trace, 300) >
        byte_hit_rate_from(2'100'000, "qdlp", trace, 300));
}

TEST_CASE("at low effort hazard still stores new objects just where they pay") {
  Random random(10);
  const Trace recency = unit_trace(
      1'300'000, [&](uint64_t i) { return i / 10 + random.below(1 + random.below(100)); });
  CHECK(byte_hit_rate_from(1'100'000, "hazard", recency, 100) >
        0.99 * byte_hit_rate_from(1'100'000, "lru", recency, 100));

  const Trace favourites = unit_trace(
      1'300'000, [&](uint64_t i) { return random.chance(0.5) ? random.below(100) : 100 + i; });
  CHECK(byte_hit_rate_from(1'100'000, "hazard", favourites, 100) > 0.99 * 0.5);
}

TEST_CASE("hazard remembers no more ghosts than it is allowed") {
  // The favourites come round every 2,000 requests, among objects that never return. They begin
  // late, so only a ghost's return can show them.
  const Trace trace = unit_trace(
      60'000, [](uint64_t i) { return i > 20'000 && i % 20 == 0 ? i % 2000 : 2000 + i; });
  CHECK(byte_hit_rate_from(40'000, "hazard", trace, 100) > 0.8 / 20);
  CHECK(byte_hit_rate_from(40'000, "hazard:ghosts=1", trace, 100) < 0.4 / 20);
}

TEST_CASE("hazard repeats itself for a seed, and another seed changes little") {
  const Trace trace = random_trace(8, 20'000, 3000, 1000);
  const double rate = byte_hit_rate_from(0, "hazard", trace, 100'000);
  CHECK(byte_hit_rate_from(0, "hazard:seed=1", trace, 100'000) == rate);
  const double other = byte_hit_rate_from(0, "hazard:seed=2", trace, 100'000);
  CHECK(other != rate);
  CHECK(other == Approx(rate).epsilon(0.03));
}

TEST_CASE("on seven real traces hazard is above LRU, and within 5% of the strongest others") {
  const std::string trace = shared_file(
      std::string("traces/") + GENERATE("cdn.txt.zst", "web07.txt.zst", "orm-busy.txt.zst",
                                        "tencent-1326.txt.zst", "tencent-2706.txt.zst",
                                        "tencent-3906.txt.zst", "cloudphysics.oracleGeneral"));
  SKIP_UNLESS(!trace.empty(), "../shared");
  std::map<std::string, std::map<std::string, double>> by_size;
  for (const JsonRow& row : results(
           {"sim", trace, "--size", "1%,10%", "--policy", "hazard,lru,arc,qdlp,s3fifo,2q,lirs"}))
    by_size[row.text("cache_bytes")][row.text("policy")] = row["byte_hit_rate"];
  for (const auto& [size, rates] : by_size) {
    for (const auto& [policy, rate] : rates) {
      INFO(trace << " " << size << " " << policy);
      CHECK(rates.at("hazard") >= (policy == "lru" ? 1 : 0.95) * rate);
    }
  }
}

}  // namespace
}  // namespace tellascope::test
