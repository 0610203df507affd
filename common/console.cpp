#include "common/console.h"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "common/descriptor.h"
#include "common/text.h"

namespace tellascope {
namespace {

std::mutex console_mutex;
bool progress_on_screen = false;
std::atomic<bool> notices_stamped = false;
std::atomic<int> quiet_scopes = 0;

void replace_progress_line(std::string text, bool is_progress) {
  const std::lock_guard lock(console_mutex);
  if (std::exchange(progress_on_screen, is_progress)) text.insert(0, "\r\x1b[K");
  write_all(STDERR_FILENO, text);
}

}  // namespace

void stamp_notices() { notices_stamped = true; }

QuietNotes::QuietNotes() { ++quiet_scopes; }
QuietNotes::~QuietNotes() { --quiet_scopes; }

void write_notice(std::string_view prefix, std::string_view text) {
  if (prefix.empty() && quiet_scopes > 0) return;
  const std::string stamp = notices_stamped ? format_time(wall_time()) + " " : "";
  replace_progress_line(fmt::format("{}{}{}\n", stamp, prefix, to_printable(text)), false);
}

Progress::Progress(std::string_view label)
    : label_(to_printable(label)), enabled_(isatty(STDERR_FILENO) == 1) {
  update(0);
}

Progress::~Progress() {
  if (enabled_) replace_progress_line("", false);
}

void Progress::update(double fraction) {
  if (!enabled_ || steady_time() < next_draw_) return;
  next_draw_ = steady_time() + 100 * one_millisecond;
  replace_progress_line(fmt::format("{} {:3.0f}%", label_, 100 * std::clamp(fraction, 0.0, 1.0)),
                        true);
}

}  // namespace tellascope
