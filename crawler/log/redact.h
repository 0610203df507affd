#pragma once

#include "crawler/log/log_writer.h"

namespace tellascope::log {

/// Rebuilds each message from only the fields that streams need before passing it on. Search text,
/// file names and all metadata go, and hashes become keyed ones.
class Redactor final : public RecordSink {
 public:
  Redactor(std::string key, RecordSink& next) : key_(std::move(key)), next_(next) {}

  /// The value for FrameMarker::key_id.
  static uint64_t key_id(Bytes key);
  void append(const Record& record) override;

 private:
  std::string redact_query(Bytes payload) const;
  std::string redact_hit(Bytes payload) const;

  std::string key_;
  RecordSink& next_;
};

}  // namespace tellascope::log
