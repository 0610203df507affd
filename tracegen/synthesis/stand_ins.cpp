#include "tracegen/synthesis/stand_ins.h"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <optional>

#include "common/math/portable_math.h"
#include "common/parallel.h"
#include "tracegen/synthesis/generate.h"

namespace tellascope::tracegen {
namespace {

constexpr uint64_t database_block = 8192;

// A stretch of a table that a query reads, in order or at random.
struct Extent {
  uint64_t first;
  uint64_t blocks;
  double weight;
  bool scanned;
};
using Query = std::vector<Extent>;

Trace client_trace(size_t client, Times times, size_t expected_requests,
                   const RequestSource& source) {
  TraceBuilder builder(fmt::format("client/{}", client + 1), times, expected_requests);
  source([&](std::span<const Request> batch) { builder.add(batch); });
  return std::move(builder).finish();
}

// Makes a client's trace from a function that gives each next block.
Trace block_trace(size_t client, uint64_t requests, auto next_block) {
  return client_trace(client, Times::drop, requests, [&](const RequestSink& sink) {
    RequestBatcher batcher(sink);
    for (uint64_t i = 0; i < requests; ++i) batcher.add({0, next_block(i), database_block});
    batcher.flush();
  });
}

// The queries take the database's 44 extents in turn, so that all are used, and some more at
// random.
std::vector<Query> make_queries(size_t count, size_t extents_each, uint64_t blocks,
                                Random& random) {
  constexpr size_t extents = 44;
  const WeightedChoice favourites(MandelbrotZipf{0.7, 0}.probabilities(extents));
  const uint64_t size = std::max<uint64_t>(blocks / extents, 1);
  std::vector<Query> queries(count);
  size_t turn = 0;
  for (Query& query : queries) {
    while (query.size() < extents_each) {
      const uint64_t first =
          size * (query.size() < extents_each / 2 ? turn++ % extents : favourites.draw(random));
      if (std::ranges::count(query, first, &Extent::first) == 0)
        query.push_back({first, size, 1.0 + random.below(3), random.chance(0.5)});
    }
  }
  return queries;
}

// Each client runs its own list of queries, and its hints for the running one are exact.
ClientWorkload run_queries(const std::vector<std::vector<Query>>& lists, uint64_t requests,
                           uint64_t seed) {
  ClientWorkload workload{std::vector<Trace>(lists.size())};
  const uint64_t per_query = std::max<uint64_t>(requests / lists.size() / lists[0].size(), 1);
  for (uint32_t client = 0; client < lists.size(); ++client) {
    for (size_t i = 0; i < lists[client].size(); ++i) {
      for (const auto& [first, blocks, weight, scanned] : lists[client][i]) {
        workload.hints.push_back(
            {client, i * per_query, first, first + blocks - 1, weight, scanned});
      }
    }
  }
  parallel_for(lists.size(), core_count(), [&](size_t client) {
    Random random(seed, client + 1);
    const Query* query = nullptr;
    std::optional<WeightedChoice> choice;
    std::vector<uint64_t> cursors;
    workload.clients[client] =
        block_trace(client, per_query * lists[client].size(), [&](uint64_t i) {
          if (i % per_query == 0) {
            query = &lists[client][i / per_query];
            std::vector<double> weights;
            for (const Extent& extent : *query) weights.push_back(extent.weight);
            choice.emplace(weights);
            cursors.assign(query->size(), 0);
          }
          const uint32_t which = choice->draw(random);
          const Extent& extent = (*query)[which];
          return extent.first +
                 (extent.scanned ? cursors[which]++ % extent.blocks : random.below(extent.blocks));
        });
  });
  return workload;
}

// All clients run the same transactions. Blocks within a table follow Zipf's law and half of all
// requests repeat a recent one, while the hints know only each table's total.
ClientWorkload oltp(size_t clients, double scale, uint64_t seed) {
  constexpr std::array<double, 5> blocks{100, 1400, 10'500, 15'000, 18'000};
  constexpr std::array<double, 5> weights{0.25, 0.2, 0.15, 0.25, 0.15};
  ClientWorkload workload{std::vector<Trace>(clients)};
  std::vector<double> shares;
  for (size_t table = 0; table < blocks.size(); ++table) {
    std::vector<double> own = MandelbrotZipf{1, 0}.probabilities(std::ceil(blocks[table] * scale));
    Random(seed).shuffle(own);
    for (uint32_t client = 0; client < clients; ++client)
      workload.hints.push_back(
          {client, 0, shares.size(), shares.size() + own.size() - 1, weights[table]});
    for (const double share : own) shares.push_back(share * weights[table]);
  }
  const WeightedChoice choice(shares);
  parallel_for(clients, core_count(), [&](size_t client) {
    Random random(seed, client + 1);
    std::array<uint64_t, 32> recent{};
    workload.clients[client] =
        block_trace(client, std::ceil(5e6 * scale / clients), [&](uint64_t i) {
          return recent[i % recent.size()] = i >= recent.size() && random.chance(0.5)
                                                 ? recent[random.below(recent.size())]
                                                 : choice.draw(random);
        });
  });
  return workload;
}

// A month of videos of five minutes at 512 kbit/s, which rise and fall within days.
Workload video_month(double scale, uint64_t seed) {
  return {.requests = static_cast<uint64_t>(std::ceil(1.8e6 * scale)),
          .popularity = {0.8, 5},
          .sizes = {{UINT64_MAX, {{19.2e6}}}},
          .duration = 30 * one_day,
          .rise = 3 * one_day,
          .seed = seed};
}

// Each client is one of the month's ASes, or else one of its cities.
ClientWorkload viewers_of(const Workload& month) {
  const SyntheticRequests requests(month);
  ClientWorkload workload{std::vector<Trace>(month.ases * month.cities)};
  parallel_for(workload.clients.size(), core_count(), [&](size_t client) {
    workload.clients[client] = client_trace(client, Times::keep, 0, [&](const RequestSink& sink) {
      requests.send(client / month.cities, client % month.cities, sink);
    });
  });
  return workload;
}

ClientWorkload video(size_t clients, double scale, uint64_t seed) {
  Workload month = video_month(scale, seed);
  month.calibrate_cacheable(1 - 0.77 / 1.8);
  month.cities = clients;
  return viewers_of(month);
}

ClientWorkload fitted_video(size_t clients, double scale, uint64_t seed, double shared) {
  // For each quarter of sharing from 0 to 1, the skew at which 50 clients under plain LRU have the
  // paper's hit rate of 22% with 8 GB each. They were found by simulation at a scale of 0.25.
  constexpr std::array skews{0.66, 0.771, 0.87, 0.922, 0.951};
  const size_t below = std::min<size_t>(4 * shared, 3);
  Workload month = video_month(scale, seed);
  month.popularity = {
      skews.at(below) + (skews.at(below + 1) - skews.at(below)) * (4 * shared - below), 5 * scale};
  month.ases = clients;
  month.as_skew = 0.5;
  month.shared = shared;
  const auto activity = MandelbrotZipf{month.as_skew, 0}.probabilities(clients);
  // At each rank a client watches either the common video or one of its own.
  const auto videos_at_rank = [&](double requests) {
    double own = 0;
    double common_unseen = 1;
    for (const double share : activity) {
      const double watched = 1 - portable::exp(-share * requests);
      own += (1 - shared) * watched;
      common_unseen *= 1 - shared * watched;
    }
    return own + 1 - common_unseen;
  };
  month.objects = 1;
  for (uint64_t step = std::bit_ceil(16 * month.requests); 200 * step > month.objects && step > 0;
       step /= 2) {
    const double videos =
        month.popularity.sum_over_ranks(month.objects + step, month.requests, videos_at_rank);
    if (videos < 0.77 / 1.8 * month.requests) month.objects += step;
  }
  return viewers_of(month);
}

// Each client repeats one query, which takes a share of its extents from a common one.
std::vector<std::vector<Query>> single_queries(size_t clients, double scale, double shared,
                                               Random& random) {
  std::vector<Query> queries = make_queries(clients, 12, 220'000 * scale, random);
  const auto common = queries[0].begin() + std::lround(12 * shared);
  std::vector<std::vector<Query>> lists;
  for (const Query& own : queries) {
    Query& query = lists.emplace_back(1, Query(queries[0].begin(), common))[0];
    for (const Extent& extent : own) {
      if (query.size() < own.size() && std::ranges::count(query, extent.first, &Extent::first) == 0)
        query.push_back(extent);
    }
  }
  return lists;
}

std::vector<std::vector<Query>> query_sets(size_t clients, double scale, size_t extents_each,
                                           Random& random) {
  std::vector lists(clients, make_queries(22, extents_each, 220'000 * scale, random));
  for (std::vector<Query>& list : lists) random.shuffle(list);
  return lists;
}

}  // namespace

ClientWorkload generate_stand_in(StandIn kind, size_t clients, double scale, uint64_t seed,
                                 double shared) {
  const auto or_else = [&](size_t usual) { return clients == 0 ? usual : clients; };
  Random random(seed);
  switch (kind) {
    case StandIn::oltp: return oltp(or_else(20), scale, seed);
    case StandIn::video: return video(or_else(50), scale, seed);
    case StandIn::video_fit: return fitted_video(or_else(50), scale, seed, shared);
    case StandIn::tpch_queries:
      return run_queries(single_queries(or_else(4), scale, 0, random), 4e6 * scale, seed);
    case StandIn::tpch_queries_fit:
      return run_queries(single_queries(or_else(4), scale, shared, random),
                         1.5e6 * scale * or_else(4), seed);
    case StandIn::tpch_sets:
      return run_queries(query_sets(or_else(20), scale, 4, random), 14e6 * scale, seed);
    case StandIn::tpch_sets_fit: break;
  }
  return run_queries(query_sets(or_else(20), scale, std::max(std::lround(44 * shared), 4L), random),
                     14e6 * scale * or_else(20), seed);
}

}  // namespace tellascope::tracegen
