#include "crawler/log/segment_writer.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "common/console.h"
#include "common/error.h"

namespace tellascope::log {
namespace {

Descriptor open_spare() { return Descriptor(::open("/dev/null", O_RDONLY | O_CLOEXEC)); }

}  // namespace

SegmentWriter::SegmentWriter(std::filesystem::path folder, uint64_t run, uint64_t key_id,
                             SegmentLimits limits)
    : folder_(std::move(folder)),
      limits_(limits),
      next_{.run = run, .key_id = key_id},
      spare_(open_spare()) {
  measure_folder();
}

SegmentWriter::~SegmentWriter() { sync(); }

void SegmentWriter::sync() {
  if (segment_) fdatasync(segment_.get());
}

void SegmentWriter::measure_folder() {
  std::error_code failure;
  uint64_t total = 0;
  std::filesystem::directory_iterator entry(folder_, failure);
  for (; !failure && entry != std::filesystem::directory_iterator(); entry.increment(failure)) {
    std::error_code vanished;
    const uint64_t size = entry->file_size(vanished);
    if (!vanished && entry->path().extension() == segment_suffix) total += size;
  }
  if (!failure) folder_bytes_ = total;
}

bool SegmentWriter::within_budget(Micros time, size_t more) {
  const auto nearly_spent = [&] { return folder_bytes_ + more > limits_.disk_budget / 10 * 9; };
  if (limits_.disk_budget == 0) return true;
  // Someone may have moved segments away.
  if (nearly_spent() && std::abs(time - measured_at_) >= one_second) {
    measured_at_ = time;
    measure_folder();
  }
  if (nearly_spent() && !budget_warned_) {
    warn("{}: logs take {} of the {} disk budget; logging stops when it is spent", folder_.string(),
         format_bytes(folder_bytes_), format_bytes(limits_.disk_budget));
  }
  budget_warned_ =
      folder_bytes_ + more > limits_.disk_budget / 10 * 8 && (budget_warned_ || nearly_spent());
  return folder_bytes_ + more <= limits_.disk_budget;
}

bool SegmentWriter::open_segment(Micros time) {
  std::string stamp = format_time(time);
  std::erase_if(stamp, [](char c) { return c == '-' || c == ':'; });
  const auto path =
      folder_ / fmt::format("{}-{:016x}-{:08}{}", stamp, next_.run, next_.sequence, segment_suffix);
  spare_ = {};
  Descriptor opened(::open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
  const int failure = errno;
  const bool succeeded = static_cast<bool>(opened);
  if (succeeded) {
    sync();
    segment_ = std::exchange(opened, {});
    opened_at_ = time;
    segment_bytes_ = 0;
    measure_folder();
  }
  spare_ = open_spare();
  errno = failure;
  return succeeded;
}

std::string SegmentWriter::write(Micros time, Bytes records) {
  const std::string frame = encode_frame(next_, records);
  if (!within_budget(time, frame.size())) return "disk budget spent";
  // A segment that was moved to another disk or deleted would swallow what we append to it.
  struct stat status {};
  const bool gone = !segment_ || (fstat(segment_.get(), &status) == 0 && status.st_nlink == 0);
  const bool due = segment_bytes_ > 0 && (segment_bytes_ + frame.size() > limits_.segment_size ||
                                          std::abs(time - opened_at_) >= limits_.segment_age);
  // An overdue segment is better than none.
  if ((gone || due) && !open_segment(time) && gone) return errno_text();
  if (!write_all(segment_.get(), frame)) {
    std::string cause = errno_text();
    if (ftruncate(segment_.get(), static_cast<off_t>(segment_bytes_)) != 0) segment_ = {};
    return cause;
  }
  segment_bytes_ += frame.size();
  folder_bytes_ += frame.size();
  ++next_.sequence;
  return {};
}

}  // namespace tellascope::log
