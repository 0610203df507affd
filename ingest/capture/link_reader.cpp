#include "ingest/capture/link_reader.h"

namespace tellascope::ingest {
namespace {

bool holds_only_messages(Bytes bytes) {
  while (const auto message = wire::parse_message(bytes)) {
    const int reach = message->header.ttl + message->header.hops;
    if (wire::type_name(message->header.type) == "unknown" || reach == 0 || reach > 32) break;
    bytes.remove_prefix(message->size());
  }
  return bytes.empty();
}

}  // namespace

std::string_view describe(Verdict verdict) {
  switch (verdict) {
    case Verdict::no_data: return "connections skipped: no data";
    case Verdict::other: return "connections skipped: not Gnutella, or start not captured";
    case Verdict::direct_tls: return "connections unreadable: TLS from the start, of any protocol";
    case Verdict::handshake_only: return "connections: ended in the handshake";
    case Verdict::readable: return "connections: readable";
    case Verdict::broken: return "connections unreadable: broken framing or deflate";
    case Verdict::gap: return "connections unreadable: gap";
    case Verdict::tls: return "connections unreadable: TLS upgrade";
    case Verdict::gnutella2: return "connections unreadable: Gnutella2";
    case Verdict::refused: return "connections: refused";
  }
  return {};
}

bool starts_handshake_step(Bytes segment) {
  return segment.starts_with(wire::connect_prefix) || segment.starts_with("GNUTELLA/0.") ||
         segment.starts_with("GNUTELLA OK");
}

void LinkReader::conclude(Verdict verdict) {
  verdict_ = verdict;
  state_ = State::done;
  messages_.reset();
  headers_ = {};
}

void LinkReader::note_gap() {
  if (wants_more()) conclude(verdict_ >= Verdict::handshake_only ? Verdict::gap : Verdict::other);
}

void LinkReader::read_handshake(Bytes& bytes) {
  const auto block = headers_.feed(bytes);
  if (!block && headers_.could_be_gnutella() && !headers_.overflowed()) return;
  if (!block || (!block->is_connect() && !block->status())) {
    conclude(verdict_ == Verdict::handshake_only ? Verdict::broken : Verdict::other);
    return;
  }
  verdict_ = Verdict::handshake_only;
  if (block->is_connect() && !block->is_legacy()) return;
  if (block->status().value_or(200) != 200) {
    conclude(Verdict::refused);
  } else if (block->sends_gnutella2()) {
    conclude(Verdict::gnutella2);
  } else {
    state_ = State::after_handshake;
    deflated_ = block->sends_deflate();
    may_upgrade_ = block->lists("Connection", "upgrade");
  }
}

void LinkReader::feed(Bytes bytes, const wire::MessageStream::Handler& handle) {
  if (verdict_ == Verdict::no_data) {
    verdict_ = Verdict::other;
    if (handshake_missing_ && holds_only_messages(bytes)) {
      state_ = State::after_handshake;
    } else if (bytes.starts_with("\x16\x03")) {
      conclude(Verdict::direct_tls);
    }
  }
  while (state_ == State::handshake && !bytes.empty()) read_handshake(bytes);
  if (state_ == State::after_handshake && !bytes.empty()) {
    // An offer to upgrade may have been declined, which only these bytes can tell.
    if (may_upgrade_ && wire::starts_tls(bytes)) {
      conclude(Verdict::tls);
      return;
    }
    state_ = State::messages;
    verdict_ = Verdict::readable;
    messages_ = std::make_unique<wire::MessageStream>(deflated_);
  }
  if (state_ == State::messages &&
      messages_->feed(bytes, handle) != wire::MessageStream::Status::ok) {
    conclude(Verdict::broken);
  }
}

}  // namespace tellascope::ingest
