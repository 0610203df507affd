#pragma once

#include <queue>

#include "sim/cache.h"
#include "sim/coop/group.h"
#include "sim/parts/tournament.h"
#include "sim/roi/costs.h"

namespace tellascope::roi {

using sim::Item;
using Client = uint32_t;

class Scheme;

/// The clients, the network and the storage. It issues requests in order of time and prices the
/// operations, while a Scheme decides which operations happen and what each cache holds.
///
/// A client issues a request at its time in the trace, or once it has finished the one before,
/// computed for `think`, and made up for any time lost to serving, if that is later.
class System {
 public:
  System(const sim::Group& group, const Costs& costs);

  /// Gives the clients' ledgers for each stretch between neighbouring `marks`, which count the
  /// requests issued by all. Requests before the first mark only warm the caches up.
  std::vector<std::vector<Ledger>> run(Scheme& scheme, std::span<const size_t> marks);

  // The operations. Each is on behalf of the request being issued, which exactly one of
  // hit_locally(), read() and serve() completes.
  void hit_locally();
  /// READ, READ-SAVE and PROMOTE, which cost the same.
  void read(bool in_server_cache);
  void demote(Item item);
  /// Whether the peer has the upload to spare.
  bool can_serve(Client peer);
  void serve(Client peer);
  /// The peer first has to READ the object itself, and the client waits for that too.
  void read_and_serve(Client peer, bool in_server_cache);
  void reject() { ++ledgers_[client_].rejected; }

  /// How many requests the client had issued before this one.
  size_t position(Client client) const { return clients_[client].position; }
  /// What the client has served less what it has received, in bytes.
  int64_t credit(Client client) const { return clients_[client].credit; }

 private:
  struct ClientState {
    /// Its requests, by the group's numbers for the objects.
    FlatArray<ObjectId> requests;
    size_t position = 0;
    /// When its last I/O ends, when it may issue again, and when its CPU is done serving.
    double io_done = 0;
    double ready = 0;
    double serving_until = 0;
    int64_t credit = 0;
    std::priority_queue<double, std::vector<double>, std::greater<>> uploads_end;
  };
  bool timed() const { return costs_.objective == Objective::time; }
  double due(Client client) const;
  void issue_next(Scheme& scheme);
  bool fetch_if_needed(bool in_server_cache);
  void transfer();

  const sim::Group& group_;
  Costs costs_;
  Micros start_ = INT64_MAX;
  std::vector<ClientState> clients_;
  std::vector<Ledger> ledgers_;
  sim::Tournament<double> earliest_;
  /// By object: when its latest fetch from storage ends.
  FlatArray<double> fetched_at_;

  double now_ = 0;
  Client client_ = 0;
  Item item_;
  double units_ = 0;
  double spent_ = 0;
};

}  // namespace tellascope::roi
