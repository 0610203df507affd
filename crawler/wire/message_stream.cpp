#include "crawler/wire/message_stream.h"

#include <algorithm>

namespace tellascope::wire {

MessageStream::MessageStream(bool deflated) {
  if (deflated) inflater_.emplace();
}

MessageStream::Status MessageStream::deliver(const Handler& handle) {
  Bytes rest = partial_;
  while (rest.size() >= header_size) {
    if (declared_payload_size(rest) > max_payload_size) return Status::oversized_message;
    const auto message = parse_message(rest);
    if (!message) break;
    if (!handle(*message)) return Status::stopped;
    rest.remove_prefix(message->size());
  }
  partial_.erase(0, partial_.size() - rest.size());
  return Status::ok;
}

MessageStream::Status MessageStream::feed(Bytes bytes, const Handler& handle) {
  constexpr size_t step = 16384;
  Status status = Status::ok;
  if (!inflater_) {
    partial_ += bytes;
    status = deliver(handle);
  }
  for (size_t produced = step; inflater_ && status == Status::ok && produced == step;) {
    const size_t had = partial_.size();
    const size_t offered = bytes.size();
    const bool sound = inflater_->inflate(bytes, partial_, step);
    produced = partial_.size() - had;
    inflation_credit_ += static_cast<int64_t>(offered - bytes.size()) * max_inflation;
    inflation_credit_ = std::min<int64_t>(inflation_credit_ - produced, inflation_burst);
    status = inflation_credit_ < 0 ? Status::deflate_bomb : deliver(handle);
    if (status == Status::ok && !sound) status = Status::bad_deflate;
  }
  // One burst should not set the memory that a link holds for months.
  if (partial_.capacity() > step && partial_.size() < step / 4) partial_.shrink_to_fit();
  return status;
}

std::string_view describe(MessageStream::Status status) {
  switch (status) {
    case MessageStream::Status::oversized_message: return "oversized message";
    case MessageStream::Status::bad_deflate: return "bad deflate data";
    case MessageStream::Status::deflate_bomb: return "deflate bomb";
    default: return "ok";
  }
}

}  // namespace tellascope::wire
