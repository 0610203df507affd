#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "crawler/log/record.h"
#include "crawler/log/segment_writer.h"

namespace tellascope::log {

/// Where a crawler puts its records.
class RecordSink {
 public:
  virtual ~RecordSink() = default;
  virtual void append(const Record& record) = 0;
};

/// Compresses and writes records on a thread of its own, so that a slow disk stalls no link.
/// What cannot be written is counted, and a Loss record says so once writing works again.
class LogWriter final : public RecordSink {
 public:
  /// Flushing this often means that a killed crawler loses less than its last second.
  static constexpr Micros flush_interval = 400 * one_millisecond;
  static constexpr size_t frame_size = mebibyte;
  static constexpr size_t max_waiting_frames = 128;

  struct Status {
    uint64_t messages_written = 0;
    uint64_t messages_lost = 0;
    uint64_t folder_bytes = 0;
    /// Why nothing is being written now, or empty.
    std::string failure;
  };

  LogWriter(const std::filesystem::path& folder, uint64_t run, uint64_t key_id,
            SegmentLimits limits);
  ~LogWriter() override { close(); }

  void append(const Record& record) override;
  /// Ends the current frame and hands it to the writing thread.
  void flush();
  /// Writes all that waits, and stops the thread.
  void close();
  void set_limits(const SegmentLimits& limits);
  Status status() const;

 private:
  struct Gap {
    Micros since = 0;
    Micros until = 0;
    uint64_t messages = 0;
    std::string cause;
  };
  void run();
  void store(const RecordBuffer& frame);
  void count_lost(const RecordBuffer& frame, const std::string& cause);

  RecordBuffer filling_;
  SegmentWriter segments_;

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<RecordBuffer> waiting_;
  SegmentLimits limits_;
  std::optional<Gap> gap_;
  Status status_;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace tellascope::log
