#pragma once

#include <functional>

#include "crawler/wire/deflate.h"
#include "crawler/wire/message.h"

namespace tellascope::wire {

/// Cuts one direction of a link into messages, however its bytes arrive.
class MessageStream {
 public:
  enum class Status { ok, stopped, oversized_message, bad_deflate, deflate_bomb };
  /// Returns false to stop reading.
  using Handler = std::function<bool(const Message&)>;

  /// Over time a link may inflate to this many times its size, and by `inflation_burst` more.
  static constexpr int64_t max_inflation = 100;
  static constexpr int64_t inflation_burst = 4 << 20;

  explicit MessageStream(bool deflated);

  /// After any status but ok, the stream is of no more use.
  Status feed(Bytes bytes, const Handler& handle);
  bool inside_message() const { return !partial_.empty(); }

 private:
  Status deliver(const Handler& handle);

  std::optional<Inflater> inflater_;
  std::string partial_;
  int64_t inflation_credit_ = inflation_burst;
};

std::string_view describe(MessageStream::Status status);

}  // namespace tellascope::wire
