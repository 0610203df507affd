#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "common/address.h"
#include "common/time.h"

// All that the ultrapeer knows of the outside. io/ implements it with sockets, and the tests with
// simulated peers and a simulated clock.
namespace tellascope::crawler {

using LinkId = uint64_t;

class Clock {
 public:
  virtual ~Clock() = default;
  virtual Micros wall() const { return wall_time(); }
  virtual Micros steady() const { return steady_time(); }
};

/// No call here calls back before it returns.
class Network {
 public:
  virtual ~Network() = default;
  virtual void resolve(const HostPort& name, std::function<void(std::vector<Endpoint>)> done) = 0;
  virtual void dial(LinkId id, const Endpoint& peer) = 0;
  /// Returns how much was taken. If that is not all, on_writable follows.
  virtual size_t send(LinkId id, Bytes bytes) = 0;
  /// Tells the peer that no more will be sent.
  virtual void finish(LinkId id) = 0;
  /// Frees the socket. No event follows.
  virtual void close(LinkId id) = 0;
};

class NetworkEvents {
 public:
  virtual ~NetworkEvents() = default;
  /// Returns nothing to hang up at once.
  virtual std::optional<LinkId> on_accepted(const Endpoint& peer, const Address& local) = 0;
  virtual void on_connected(LinkId id, const Address& local) = 0;
  virtual void on_data(LinkId id, Bytes bytes) = 0;
  virtual void on_writable(LinkId id) = 0;
  /// The socket is already freed.
  virtual void on_closed(LinkId id, std::string_view reason) = 0;
  virtual void on_accept_failed(std::string_view reason) = 0;
};

}  // namespace tellascope::crawler
