#pragma once

#include <functional>
#include <memory>

#include "crawler/network.h"

namespace tellascope::crawler {

struct HttpReply {
  int status = 200;
  std::string body;
};

/// Real sockets, timers and signals on one thread. This is the only door to Asio.
class EventLoop final : public Network {
 public:
  EventLoop();
  ~EventLoop() override;

  /// Binds the port and returns it. "[::]" takes IPv4 too. Throws Error.
  Endpoint listen(const Endpoint& at);
  /// Dials from this address, where the peer is of its family.
  void set_source(const Address& address);
  /// Answers GET requests by their path. Returns the bound port. Throws Error.
  Endpoint serve_http(const Endpoint& at, std::function<HttpReply(std::string_view)> answer);
  void every(Micros interval, std::function<void()> action);
  /// Handles SIGTERM, SIGINT and SIGHUP.
  void on_signal(std::function<void(int)> action);

  void run(NetworkEvents& events);
  void stop();

  void resolve(const HostPort& name, std::function<void(std::vector<Endpoint>)> done) override;
  void dial(LinkId id, const Endpoint& peer) override;
  size_t send(LinkId id, Bytes bytes) override;
  void finish(LinkId id) override;
  void close(LinkId id) override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Raises the limit on open files as far as allowed, and returns it.
uint64_t raise_descriptor_limit();

}  // namespace tellascope::crawler
