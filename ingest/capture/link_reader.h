#pragma once

#include "crawler/wire/handshake.h"
#include "crawler/wire/message_stream.h"

namespace tellascope::ingest {

/// What a TCP connection turned out to be. Of its two directions, the later value here holds.
enum class Verdict {
  no_data,
  other,
  direct_tls,
  handshake_only,
  readable,
  broken,
  gap,
  tls,
  gnutella2,
  refused,
};
std::string_view describe(Verdict verdict);

/// Whether a segment is the first of a handshake step.
bool starts_handshake_step(Bytes segment);

/// Reads one direction of a connection. It needs nothing from the other, because each side's last
/// handshake step says how its own messages are encoded.
class LinkReader {
 public:
  void feed(Bytes bytes, const wire::MessageStream::Handler& handle);
  /// Lets it find plain messages where the handshake was not captured.
  void allow_missing_handshake() { handshake_missing_ = true; }
  /// Some bytes never came, so nothing after them can be read.
  void note_gap();

  bool wants_more() const { return state_ != State::done; }
  bool inside_message() const { return messages_ && messages_->inside_message(); }
  Verdict verdict() const { return verdict_; }

 private:
  enum class State { handshake, after_handshake, messages, done };
  void read_handshake(Bytes& bytes);
  void conclude(Verdict verdict);

  State state_ = State::handshake;
  Verdict verdict_ = Verdict::no_data;
  bool handshake_missing_ = false;
  bool deflated_ = false;
  bool may_upgrade_ = false;
  wire::HeaderReader headers_;
  std::unique_ptr<wire::MessageStream> messages_;
};

}  // namespace tellascope::ingest
