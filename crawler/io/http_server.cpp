#include "crawler/io/http_server.h"

#include <fmt/core.h>

#include <boost/asio/write.hpp>

#include "common/text.h"
#include "crawler/wire/handshake.h"

namespace tellascope::crawler {

struct HttpServer::Exchange {
  Tcp::socket socket;
  std::shared_ptr<int> counted;
  asio::steady_timer deadline{socket.get_executor(), std::chrono::seconds(5)};
  wire::HeaderReader request;
  std::string buffer = std::string(2048, '\0');
};

HttpServer::HttpServer(asio::io_context& io, const Endpoint& at,
                       std::function<HttpReply(std::string_view)> answer)
    : answer_(std::move(answer)),
      listener_(
          io, at,
          [this](Tcp::socket socket) {
            constexpr long max_exchanges = 16;
            if (exchanges_.use_count() > max_exchanges) return;
            const auto exchange =
                std::make_shared<Exchange>(Exchange{std::move(socket), exchanges_});
            exchange->deadline.async_wait([weak = std::weak_ptr(exchange)](ErrorCode ignored) {
              if (const auto late = weak.lock()) late->socket.close(ignored);
            });
            read(exchange);
          },
          [](const ErrorCode&) {}) {}

void HttpServer::read(const std::shared_ptr<Exchange>& exchange) {
  const auto on_read = [this, exchange](const ErrorCode& error, size_t size) {
    Bytes received = Bytes(exchange->buffer).substr(0, size);
    const auto request = exchange->request.feed(received);
    if (!request) {
      if (!error && !exchange->request.overflowed()) read(exchange);
      return;
    }
    const auto words = split(request->first_line, ' ');
    const bool understood = words.size() >= 2 && (words[0] == "GET" || words[0] == "HEAD");
    const HttpReply reply = understood ? answer_(words[1].substr(0, words[1].find('?')))
                                       : HttpReply{400, "only GET is served\n"};
    exchange->buffer = fmt::format(
        "HTTP/1.1 {} {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
        "Content-Length: {}\r\nConnection: close\r\n\r\n{}",
        reply.status, reply.status == 200 ? "OK" : "Error", reply.body.size(),
        understood && words[0] == "HEAD" ? "" : reply.body);
    asio::async_write(exchange->socket, asio::buffer(exchange->buffer),
                      [exchange](const ErrorCode&, size_t) {});
  };
  exchange->socket.async_read_some(asio::buffer(exchange->buffer), on_read);
}

}  // namespace tellascope::crawler
