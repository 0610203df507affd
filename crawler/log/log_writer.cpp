#include "crawler/log/log_writer.h"

#include "common/console.h"

namespace tellascope::log {

LogWriter::LogWriter(const std::filesystem::path& folder, uint64_t run, uint64_t key_id,
                     SegmentLimits limits)
    : segments_(folder, run, key_id, limits), limits_(limits), thread_([this] { this->run(); }) {}

void LogWriter::append(const Record& record) {
  filling_.append(record);
  if (filling_.bytes().size() >= frame_size) flush();
}

void LogWriter::flush() {
  if (filling_.bytes().empty()) return;
  RecordBuffer frame = std::exchange(filling_, {});
  const std::lock_guard lock(mutex_);
  if (waiting_.size() >= max_waiting_frames) {
    count_lost(frame, "the disk is too slow");
    return;
  }
  waiting_.push_back(std::move(frame));
  wake_.notify_one();
}

void LogWriter::close() {
  if (!thread_.joinable()) return;
  flush();
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void LogWriter::set_limits(const SegmentLimits& limits) {
  const std::lock_guard lock(mutex_);
  limits_ = limits;
}

LogWriter::Status LogWriter::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

// The caller holds the lock.
void LogWriter::count_lost(const RecordBuffer& frame, const std::string& cause) {
  if (status_.failure.empty()) warn("logging has stopped: {}", cause);
  status_.failure = cause;
  status_.messages_lost += frame.messages();
  if (!gap_) gap_ = Gap{frame.first_time(), frame.last_time(), 0, cause};
  gap_->until = std::max(gap_->until, frame.last_time());
  gap_->messages += frame.messages();
}

void LogWriter::store(const RecordBuffer& frame) {
  std::unique_lock lock(mutex_);
  segments_.set_limits(limits_);
  const std::optional<Gap> gap = gap_;
  lock.unlock();

  // The report of a gap goes into the same frame, so that it is written only if logging works.
  RecordBuffer extended;
  if (gap) {
    extended = frame;
    extended.append({gap->until, Loss{gap->since, gap->messages, gap->cause}});
  }
  const std::string failure = segments_.write(frame.first_time(), (gap ? extended : frame).bytes());

  lock.lock();
  status_.folder_bytes = segments_.folder_bytes();
  if (!failure.empty()) {
    count_lost(frame, failure);
    return;
  }
  status_.messages_written += frame.messages();
  if (!gap) return;
  note("logging has resumed; {} messages were lost", format_count(gap->messages));
  gap_->messages -= gap->messages;
  gap_->since = gap->until;
  if (gap_->messages > 0) return;
  gap_.reset();
  status_.failure.clear();
}

void LogWriter::run() {
  // Bounds what a power cut can take. A killed process loses nothing that was written.
  constexpr Micros sync_interval = 10 * one_second;
  Micros synced_at = steady_time();
  while (true) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [&] { return closing_ || !waiting_.empty(); });
    if (waiting_.empty()) return;
    const RecordBuffer frame = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    store(frame);
    if (steady_time() - synced_at >= sync_interval) {
      segments_.sync();
      synced_at = steady_time();
    }
  }
}

}  // namespace tellascope::log
