#pragma once

// Asio 1.81 uses std::exchange without including its header.
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <functional>

#include "common/address.h"

namespace tellascope::crawler {

namespace asio = boost::asio;
using Tcp = asio::ip::tcp;
using ErrorCode = boost::system::error_code;

inline asio::ip::address to_asio(const Address& address) {
  if (address.is_v4()) return asio::ip::address_v4(address.v4_number());
  return asio::ip::address_v6(address.bytes);
}

inline Endpoint from_asio(const Tcp::endpoint& endpoint) {
  const asio::ip::address address = endpoint.address();
  return {address.is_v4() ? Address::v4(address.to_v4().to_uint())
                          : Address{address.to_v6().to_bytes()},
          endpoint.port()};
}

/// A listening socket that keeps accepting, and pauses when the machine cannot take more.
class Listener {
 public:
  Listener(asio::io_context& io, const Endpoint& at, std::function<void(Tcp::socket)> on_socket,
           std::function<void(const ErrorCode&)> on_failure);

  Endpoint bound() const { return from_asio(acceptor_.local_endpoint()); }

 private:
  void accept();

  Tcp::acceptor acceptor_;
  asio::steady_timer pause_;
  std::function<void(Tcp::socket)> on_socket_;
  std::function<void(const ErrorCode&)> on_failure_;
};

}  // namespace tellascope::crawler
