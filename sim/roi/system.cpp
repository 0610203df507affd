#include "sim/roi/system.h"

#include <cmath>

#include "sim/roi/scheme.h"

namespace tellascope::roi {

System::System(const sim::Group& group, const Costs& costs)
    : group_(group),
      costs_(costs),
      clients_(group.size()),
      ledgers_(group.size()),
      earliest_(group.size(), INFINITY),
      fetched_at_(group.all.object_count()) {
  for (const Trace& trace : group.members)
    start_ = trace.times.empty() ? start_ : std::min(start_, trace.times[0]);
  for (Client client = 0; client < group.size(); ++client) {
    FlatArray<ObjectId>& requests = clients_[client].requests = group.members[client].requests;
    for (ObjectId& object : requests) object = group.shared_id(client, object);
    earliest_.set(client, due(client));
  }
}

inline double System::due(Client client) const {
  const Trace& trace = group_.members[client];
  const ClientState& state = clients_[client];
  if (state.position == trace.requests.size()) return INFINITY;
  return std::max<double>(state.ready,
                          trace.times.empty() ? 0 : trace.times[state.position] - start_);
}

void System::issue_next(Scheme& scheme) {
  // Serving may have put a client off since it was entered.
  while (due(client_ = earliest_.winner()) > earliest_.least())
    earliest_.set(client_, due(client_));
  ClientState& state = clients_[client_];
  const auto request_ahead = [&](size_t count) {
    return &state.requests[std::min(state.position + count, state.requests.size() - 1)];
  };
  now_ = earliest_.least();
  item_ = {*request_ahead(0), group_.all.sizes[*request_ahead(0)]};
  units_ = costs_.units(item_.size);
  spent_ = 0;
  const ObjectId later = *request_ahead(1);
  fetch_ahead(&group_.all.sizes[later]);
  fetch_ahead(&fetched_at_[later]);
  fetch_ahead(request_ahead(16));
  scheme.prefetch(client_, later);
  scheme.access(client_, item_);

  Ledger& ledger = ledgers_[client_];
  ++ledger.requests;
  ledger.bytes += item_.size;
  ledger.response += spent_;
  ++state.position;
  state.io_done = timed() ? now_ + spent_ : now_;
  // With no time passing, a client with many requests of one time would make them all in a row.
  const double busy =
      timed() ? costs_.think + std::max(0.0, state.serving_until - state.io_done) : 0;
  state.ready = std::max(state.io_done + busy, now_ + std::max(now_ * 0x1p-52, 1e-9));
  earliest_.set(client_, due(client_));
}

std::vector<std::vector<Ledger>> System::run(Scheme& scheme, std::span<const size_t> marks) {
  std::vector<std::vector<Ledger>> stretches;
  size_t issued = 0;
  for (const size_t mark : marks) {
    for (; issued < mark; ++issued) issue_next(scheme);
    stretches.push_back(std::exchange(ledgers_, std::vector<Ledger>(group_.size())));
  }
  stretches.erase(stretches.begin());
  return stretches;
}

void System::hit_locally() { ++ledgers_[client_].local_hits; }

// Nobody can pass an object on before it has come from storage.
void System::transfer() {
  if (timed()) spent_ = std::max(spent_, fetched_at_[item_.object] - now_);
  spent_ += costs_.net * units_;
}

bool System::fetch_if_needed(bool in_server_cache) {
  if (in_server_cache || fetched_at_[item_.object] > now_) return false;
  ++ledgers_[client_].storage_reads;
  ledgers_[client_].storage_bytes += item_.size;
  spent_ += costs_.storage * units_;
  if (timed()) fetched_at_[item_.object] = now_ + spent_;
  return true;
}

void System::read(bool in_server_cache) {
  ledgers_[client_].server_hits += !fetch_if_needed(in_server_cache);
  transfer();
}

void System::demote(Item item) {
  ++ledgers_[client_].demotes;
  spent_ += costs_.net * costs_.units(item.size);
}

bool System::can_serve(Client peer) {
  if (timed()) return true;
  auto& uploads = clients_[peer].uploads_end;
  while (!uploads.empty() && uploads.top() <= now_) uploads.pop();
  return (uploads.size() + 1) * costs_.bit_rate <= costs_.upload;
}

void System::serve(Client peer) {
  ClientState& server = clients_[peer];
  Ledger& ledger = ledgers_[peer];
  transfer();
  ++ledgers_[client_].peer_hits;
  ledgers_[client_].received_bytes += item_.size;
  clients_[client_].credit -= item_.size;
  ++ledger.serves;
  ledger.served_bytes += item_.size;
  server.credit += item_.size;
  if (!timed()) {
    ledger.service += costs_.serve * units_;
    server.uploads_end.push(now_ + 8e6 * item_.size / costs_.bit_rate);
    return;
  }
  // Only the part of the work that outlasts the peer's own wait for I/O delays it.
  const double begin = std::max(now_, server.serving_until);
  server.serving_until = begin + costs_.serve * units_;
  const double delay =
      std::clamp(server.serving_until - server.io_done, 0.0, costs_.serve * units_);
  ledger.service += delay;
  server.ready = std::max(server.ready + delay, server.serving_until);
}

void System::read_and_serve(Client peer, bool in_server_cache) {
  const bool from_storage = fetch_if_needed(in_server_cache);
  transfer();
  serve(peer);
  ledgers_[client_].peer_hits -= from_storage;
}

}  // namespace tellascope::roi
