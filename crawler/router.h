#pragma once

#include "common/counts.h"
#include "crawler/link.h"
#include "crawler/recent_routes.h"
#include "crawler/settings.h"
#include "crawler/token_bucket.h"
#include "crawler/wire/route_table.h"

namespace tellascope::crawler {

/// Relays queries outward, and routes hits and pushes back the way they came.
class Router {
 public:
  /// gtk-gnutella hangs up on a neighbour that relays a larger query.
  static constexpr size_t max_relayed_query = 1024;
  static constexpr int max_reply_hops = 15;

  Router(const Settings& settings, Counts& counts) : settings_(settings), counts_(counts) {}

  void add(Link& link);
  void remove(const Link& link);
  /// Takes a QUERY, QUERYHIT, PUSH, route-table or vendor message from an added link.
  void route(Link& from, const wire::Message& message, Micros now);

 private:
  struct Neighbour {
    Link* link;
    TokenBucket queries_in;
    TokenBucket bytes_out;
    uint8_t hops_limit = UINT8_MAX;
    wire::RouteTable table;
  };
  /// Neighbours served in turn, so that a cap on relaying starves none of them.
  struct Ring {
    std::vector<Neighbour*> members;
    size_t next = 0;
  };

  std::string_view route_query(Neighbour& from, const wire::Message& message);
  std::string_view route_hit(const Link& from, const wire::Message& message);
  std::string_view route_push(const Link& from, const wire::Message& message);
  std::string_view send_back(std::optional<LinkId> route, const Link& from, wire::Message message);
  void spread(Ring& ring, size_t most, const Neighbour& from, const wire::Message& message,
              const wire::QueryKeys* keys);
  Ring& ring_of(const Link& link) { return link.terms().leaf ? leaves_ : ultrapeers_; }

  const Settings& settings_;
  Counts& counts_;
  Micros now_ = 0;
  boost::unordered_flat_map<LinkId, std::unique_ptr<Neighbour>> neighbours_;
  Ring ultrapeers_;
  Ring leaves_;
  RecentRoutes query_routes_;
  RecentRoutes push_routes_;
  TokenBucket bandwidth_;
};

}  // namespace tellascope::crawler
