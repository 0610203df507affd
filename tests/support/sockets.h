#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include "common/descriptor.h"
#include "tests/support/test.h"

namespace tellascope::test {

/// A blocking socket on 127.0.0.1, which gives up after 20 seconds.
class Socket {
 public:
  static Socket connect(const std::string& target) {
    Socket socket(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const sockaddr_in to = loopback(endpoint(target).port);
    REQUIRE(::connect(socket.get(), reinterpret_cast<const sockaddr*>(&to), sizeof to) == 0);
    return socket;
  }

  /// Takes a free port.
  static Socket serve(int type) {
    Socket socket(::socket(AF_INET, type | SOCK_CLOEXEC, 0));
    const sockaddr_in at = loopback(0);
    REQUIRE(bind(socket.get(), reinterpret_cast<const sockaddr*>(&at), sizeof at) == 0);
    if (type == SOCK_STREAM) listen(socket.get(), 8);
    return socket;
  }

  /// Opens a plain Gnutella 0.6 link, with handshake bytes written out by hand.
  static Socket join(const std::string& target) {
    Socket socket = connect(target);
    socket.send("GNUTELLA CONNECT/0.6\r\nUser-Agent: test\r\n\r\n");
    REQUIRE_THAT(socket.read_until("\r\n\r\n"), Contains("200 OK"));
    socket.send("GNUTELLA/0.6 200 OK\r\n\r\n");
    return socket;
  }

  int get() const { return descriptor_.get(); }
  Socket accept() const { return Socket(accept4(get(), nullptr, nullptr, SOCK_CLOEXEC)); }
  bool send(Bytes bytes) const {
    return ::send(get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes);
  }

  std::string where() const {
    sockaddr_in at{};
    socklen_t size = sizeof at;
    getsockname(get(), reinterpret_cast<sockaddr*>(&at), &size);
    return fmt::format("127.0.0.1:{}", ntohs(at.sin_port));
  }

  std::string read_until(Bytes ending) const {
    std::string bytes;
    for (char byte = 0; !bytes.ends_with(ending) && read(get(), &byte, 1) == 1;) bytes += byte;
    return bytes;
  }
  std::string read_to_end() const { return read_until("\xFF never"); }

 private:
  explicit Socket(int number) : descriptor_(number) {
    const timeval limit{20, 0};
    for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO})
      setsockopt(number, SOL_SOCKET, option, &limit, sizeof limit);
  }
  static sockaddr_in loopback(uint16_t port) {
    return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  }

  Descriptor descriptor_;
};

}  // namespace tellascope::test
