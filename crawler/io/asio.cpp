#include "crawler/io/asio.h"

#include <boost/asio/ip/v6_only.hpp>

#include "common/error.h"

namespace tellascope::crawler {

Listener::Listener(asio::io_context& io, const Endpoint& at,
                   std::function<void(Tcp::socket)> on_socket,
                   std::function<void(const ErrorCode&)> on_failure)
    : acceptor_(io),
      pause_(io),
      on_socket_(std::move(on_socket)),
      on_failure_(std::move(on_failure)) {
  const Tcp::endpoint endpoint(to_asio(at.address), at.port);
  try {
    acceptor_.open(endpoint.protocol());
    acceptor_.set_option(Tcp::acceptor::reuse_address(true));
    if (!at.address.is_v4()) acceptor_.set_option(asio::ip::v6_only(false));
    acceptor_.bind(endpoint);
    acceptor_.listen();
  } catch (const boost::system::system_error& error) {
    throw Error("cannot listen on {}: {}", at.to_string(), error.code().message());
  }
  accept();
}

void Listener::accept() {
  acceptor_.async_accept([this](const ErrorCode& error, Tcp::socket socket) {
    if (!error) {
      on_socket_(std::move(socket));
      accept();
      return;
    }
    on_failure_(error);
    pause_.expires_after(std::chrono::milliseconds(250));
    pause_.async_wait([this](const ErrorCode&) { accept(); });
  });
}

}  // namespace tellascope::crawler
