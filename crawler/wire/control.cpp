#include "crawler/wire/control.h"

#include "crawler/wire/ggep.h"

namespace tellascope::wire {

std::string encode_host_request() {
  // The bits ask for hosts with free ultrapeer slots, and for IPv6 hosts too.
  GgepWriter ggep;
  ggep.add("SCP", "\x05");
  return std::move(ggep).finish();
}

std::optional<Pong> parse_pong(Bytes payload) {
  ByteReader reader(payload);
  Pong pong;
  pong.host.port = reader.read<uint16_t>();
  const uint32_t ipv4 = reader.be32();
  pong.files = reader.read<uint32_t>();
  pong.kilobytes = reader.read<uint32_t>();
  if (!reader.ok()) return std::nullopt;
  Extensions extensions = parse_extensions(reader.rest(), pong.skipped);
  pong.host.address = servent_address(ipv4, extensions);
  pong.packed_hosts = std::move(extensions.hosts);
  return pong;
}

std::string encode_pong(const Pong& pong) {
  const auto [ipv4, address_block] = encode_servent_address(pong.host.address);
  std::string out;
  put(out, pong.host.port);
  put_be32(out, ipv4);
  put(out, pong.files);
  put(out, pong.kilobytes);
  GgepWriter ggep;
  for (const bool ipv6 : {false, true}) {
    const std::string hosts = pack_hosts(pong.packed_hosts, ipv6);
    if (!hosts.empty()) ggep.add(ipv6 ? "IPP6" : "IPP", hosts);
  }
  return out + address_block + std::move(ggep).finish();
}

std::optional<Bye> parse_bye(Bytes payload) {
  ByteReader reader(payload);
  const auto code = reader.read<uint16_t>();
  if (!reader.ok()) return std::nullopt;
  return Bye{code, reader.rest().substr(0, reader.rest().find_first_of(Bytes("\0\r\n", 3)))};
}

std::string encode_bye(const Bye& bye) {
  std::string out;
  put(out, bye.code);
  out.append(bye.reason) += '\0';
  return out;
}

std::optional<Push> parse_push(Bytes payload) {
  ByteReader reader(payload);
  Push push{reader.read<Guid>(), reader.read<uint32_t>()};
  const uint32_t ipv4 = reader.be32();
  push.requester.port = reader.read<uint16_t>();
  if (!reader.ok()) return std::nullopt;
  Skipped skipped;
  push.requester.address = servent_address(ipv4, parse_extensions(reader.rest(), skipped));
  return push;
}

std::string encode_push(const Push& push) {
  const auto [ipv4, address_block] = encode_servent_address(push.requester.address);
  std::string out;
  put(out, push.servent);
  put(out, push.index);
  put_be32(out, ipv4);
  put(out, push.requester.port);
  return out + address_block;
}

std::optional<uint8_t> VendorMessage::hops_limit() const {
  if (vendor != "BEAR" || selector != 4 || data.empty()) return std::nullopt;
  return static_cast<uint8_t>(data[0]);
}

std::optional<VendorMessage> parse_vendor_message(Bytes payload) {
  ByteReader reader(payload);
  const VendorMessage message{reader.take(4), reader.read<uint16_t>(), reader.read<uint16_t>(),
                              reader.rest()};
  if (!reader.ok()) return std::nullopt;
  return message;
}

}  // namespace tellascope::wire
