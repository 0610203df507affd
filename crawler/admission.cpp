#include "crawler/admission.h"

namespace tellascope::crawler {
namespace {

// One IPv6 subscriber has at least a /64.
Address subscriber_of(const Address& address) {
  return address.is_v4() ? address : AddressRange::around(address, 64).first;
}

}  // namespace

Admission::Use Admission::use_by(const Address& address) const {
  const auto entry = by_address_.find(subscriber_of(address));
  return entry == by_address_.end() ? Use{} : entry->second;
}

std::string_view Admission::socket_refusal(const Address& address) const {
  if (settings_.dial_rules.blocked.contains(address)) return "blocked address";
  if (total_.sockets - total_.slots >= max_waiting_sockets) return "too many handshakes";
  // A caller that is a little over the limit is still told why.
  const size_t limit = settings_.max_per_address;
  if (limit > 0 && use_by(address).sockets >= 2 * limit + 8)
    return "too many links from one address";
  return {};
}

std::string_view Admission::slot_refusal(const Address& address) const {
  const size_t limit = settings_.max_per_address;
  if (limit > 0 && use_by(address).slots >= limit) return "too many links from one address";
  return full() ? "no free slot" : "";
}

void Admission::change(const Address& address, int sockets, int slots) {
  const auto entry = by_address_.try_emplace(subscriber_of(address)).first;
  for (Use* use : {&total_, &entry->second}) {
    use->sockets += sockets;
    use->slots += slots;
  }
  if (entry->second.sockets == 0) by_address_.erase(entry);
}

}  // namespace tellascope::crawler
