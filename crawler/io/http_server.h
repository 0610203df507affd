#pragma once

#include "crawler/io/asio.h"
#include "crawler/io/event_loop.h"

namespace tellascope::crawler {

/// Answers one GET on each connection, which is all that Prometheus and health checks need.
class HttpServer {
 public:
  HttpServer(asio::io_context& io, const Endpoint& at,
             std::function<HttpReply(std::string_view)> answer);

  Endpoint bound() const { return listener_.bound(); }

 private:
  struct Exchange;
  void read(const std::shared_ptr<Exchange>& exchange);

  std::function<HttpReply(std::string_view)> answer_;
  /// Each exchange holds a copy, so its use count limits them.
  std::shared_ptr<int> exchanges_ = std::make_shared<int>();
  Listener listener_;
};

}  // namespace tellascope::crawler
