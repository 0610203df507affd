#pragma once

#include <cstdint>
#include <initializer_list>

namespace tellascope::roi {

enum class Objective {
  /// Costs are microseconds for each block, and clients wait for what they ask.
  time,
  /// Costs are prices for each byte, and clients serve only as much as their upload allows.
  internet,
};

struct Costs {
  Objective objective = Objective::time;
  double serve = 50;
  double net = 200;
  double storage = 5000;
  uint64_t block_size = 8192;
  /// The least time that a client computes between two of its requests, in microseconds.
  double think = 0;
  /// In bits a second: a client's upload, and one transfer.
  double upload = 1e6;
  double bit_rate = 512e3;

  /// What the three costs are multiplied by for an object.
  double units(uint64_t size) const {
    if (objective == Objective::internet) return size;
    return size <= block_size ? 1 : (size - 1) / block_size + 1;
  }
};

/// One client's accounts.
struct Ledger {
  uint64_t requests = 0;
  uint64_t bytes = 0;
  /// Where its requests were served from. A request that joins another's fetch counts as the
  /// server.
  uint64_t local_hits = 0;
  uint64_t peer_hits = 0;
  uint64_t server_hits = 0;
  uint64_t storage_reads = 0;
  uint64_t storage_bytes = 0;
  uint64_t received_bytes = 0;
  uint64_t served_bytes = 0;
  uint64_t serves = 0;
  uint64_t rejected = 0;
  uint64_t demotes = 0;
  /// The total cost of its own requests, and of serving those of others.
  double response = 0;
  double service = 0;

  double cost() const { return response + service; }
  Ledger& operator+=(const Ledger& other);
};

inline Ledger& Ledger::operator+=(const Ledger& other) {
  for (const auto count : {&Ledger::requests, &Ledger::bytes, &Ledger::local_hits,
                           &Ledger::peer_hits, &Ledger::server_hits, &Ledger::storage_reads,
                           &Ledger::storage_bytes, &Ledger::received_bytes, &Ledger::served_bytes,
                           &Ledger::serves, &Ledger::rejected, &Ledger::demotes}) {
    this->*count += other.*count;
  }
  response += other.response;
  service += other.service;
  return *this;
}

}  // namespace tellascope::roi
