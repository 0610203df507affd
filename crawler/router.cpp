#include "crawler/router.h"

#include "crawler/wire/control.h"
#include "crawler/wire/query_hit.h"

namespace tellascope::crawler {
namespace {

constexpr double link_burst_seconds = 10;

}  // namespace

void Router::add(Link& link) {
  auto neighbour = std::make_unique<Neighbour>(Neighbour{&link});
  ring_of(link).members.push_back(neighbour.get());
  neighbours_.emplace(link.id(), std::move(neighbour));
  if (link.terms().leaf || !link.terms().wants_route_table) return;
  // A table with every slot set draws the last-hop queries too.
  static const auto full_table = wire::encode_route_table(std::vector<bool>(1 << 16, true));
  for (const std::string& payload : full_table) {
    link.send({{random_value<Guid>(), wire::MessageType::route_table}, payload});
  }
}

void Router::remove(const Link& link) {
  std::erase(ring_of(link).members, neighbours_.at(link.id()).get());
  neighbours_.erase(link.id());
}

void Router::route(Link& from, const wire::Message& message, Micros now) {
  now_ = now;
  bandwidth_.refill(now, settings_.bandwidth, 1);
  Neighbour& neighbour = *neighbours_.at(from.id());
  switch (message.header.type) {
    case wire::MessageType::query: counts_.add(route_query(neighbour, message)); break;
    case wire::MessageType::query_hit: counts_.add(route_hit(from, message)); break;
    case wire::MessageType::push: counts_.add(route_push(from, message)); break;
    case wire::MessageType::route_table:
      if (!neighbour.table.apply(message.payload)) from.close("bad route table", 413);
      break;
    default:
      if (const auto vendor = wire::parse_vendor_message(message.payload)) {
        neighbour.hops_limit = vendor->hops_limit().value_or(neighbour.hops_limit);
      } else {
        counts_.add("dropped: malformed vendor message");
      }
  }
}

std::string_view Router::route_query(Neighbour& from, const wire::Message& message) {
  const auto query = wire::parse_query(message.payload);
  if (!query) return "dropped: malformed QUERY";
  if (query->wants_out_of_band()) counts_.add("queries: ask for out-of-band replies");
  if (query_routes_.find(message.header.guid)) return "dropped: duplicate QUERY";
  if (message.payload.size() > max_relayed_query) return "dropped: oversized QUERY";
  // The hops that the query may still make, counting the one that brought it here.
  const int reach = std::min<int64_t>(message.header.ttl, settings_.max_ttl - message.header.hops);
  if (reach <= 0 || message.header.hops == UINT8_MAX) return "dropped: QUERY out of hops";
  from.queries_in.refill(now_, settings_.link_query_rate, link_burst_seconds);
  if (!from.queries_in.has_tokens()) return "dropped: QUERY over the link's rate";
  from.queries_in.take(1);
  query_routes_.remember(message.header.guid, from.link->id(), now_);
  if (!bandwidth_.has_tokens()) return "dropped: QUERY over the bandwidth cap";

  wire::Message relayed = message;
  relayed.header.ttl = std::max(1, reach - 1);
  ++relayed.header.hops;
  std::string in_band;
  if (settings_.ask_in_band && query->wants_out_of_band()) {
    put_be16(in_band, query->flags & ~wire::query_out_of_band);
    relayed.payload = in_band.append(message.payload.substr(2));
    counts_.add("queries: changed to in-band");
  }
  const bool last_hop = reach == 2;
  std::optional<wire::QueryKeys> keys;
  if (last_hop || !leaves_.members.empty()) keys.emplace(*query);
  // Leaves cost no hop, and they are the ones that answer, so they come first.
  if (keys) spread(leaves_, 0, from, relayed, &*keys);
  if (reach > 1)
    spread(ultrapeers_, settings_.max_fanout, from, relayed, last_hop ? &*keys : nullptr);
  return "routed: QUERY";
}

void Router::spread(Ring& ring, size_t most, const Neighbour& from, const wire::Message& message,
                    const wire::QueryKeys* keys) {
  uint64_t sent = 0;
  uint64_t over_link_rate = 0;
  for (size_t left = ring.members.size(); left > 0 && (most == 0 || sent < most); --left) {
    if (!bandwidth_.has_tokens()) {
      counts_.add("queries: cut short by the bandwidth cap");
      break;
    }
    if (ring.next >= ring.members.size()) ring.next = 0;
    Neighbour& to = *ring.members[ring.next++];
    if (&to == &from || message.header.hops >= to.hops_limit) continue;
    if (keys) {
      const LinkTerms& terms = to.link->terms();
      const bool filtered = to.table.ready() || (terms.leaf && terms.sends_route_table);
      if (filtered && !to.table.may_match(*keys)) continue;
    }
    to.bytes_out.refill(now_, settings_.link_bandwidth, link_burst_seconds);
    if (!to.bytes_out.has_tokens()) {
      ++over_link_rate;
      continue;
    }
    to.bytes_out.take(message.size());
    bandwidth_.take(message.size());
    to.link->send(message);
    ++sent;
  }
  counts_.add("copies: QUERY relayed", sent);
  counts_.add("copies: QUERY over the link's bandwidth", over_link_rate);
}

std::string_view Router::route_hit(const Link& from, const wire::Message& message) {
  const auto hit = wire::parse_query_hit(message.payload);
  if (!hit) return "dropped: malformed QUERYHIT";
  const std::string_view dropped =
      send_back(query_routes_.find(message.header.guid), from, message);
  if (!dropped.empty()) return dropped;
  push_routes_.remember(hit->servent, from.id(), now_);
  return "routed: QUERYHIT";
}

std::string_view Router::route_push(const Link& from, const wire::Message& message) {
  const auto push = wire::parse_push(message.payload);
  if (!push) return "dropped: malformed PUSH";
  const std::string_view dropped = send_back(push_routes_.find(push->servent), from, message);
  return dropped.empty() ? "routed: PUSH" : dropped;
}

std::string_view Router::send_back(std::optional<LinkId> route, const Link& from,
                                   wire::Message message) {
  if (!route || *route == from.id()) return "dropped: reply with no route";
  const auto to = neighbours_.find(*route);
  if (to == neighbours_.end()) return "dropped: reply for a closed link";
  if (message.header.hops >= max_reply_hops) return "dropped: reply out of hops";
  if (!bandwidth_.can_borrow()) return "dropped: reply over the bandwidth cap";
  bandwidth_.take(message.size());
  ++message.header.hops;
  // A reply follows one path and cannot flood, so only its hops limit it, not its TTL.
  message.header.ttl =
      std::clamp(message.header.ttl - 1, 1, max_reply_hops + 1 - message.header.hops);
  to->second->link->send(message);
  return {};
}

}  // namespace tellascope::crawler
