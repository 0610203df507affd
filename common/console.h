#pragma once

#include <fmt/core.h>

#include <string>

#include "common/time.h"

namespace tellascope {

/// Writes one line to standard error, with control characters escaped. Safe from any thread.
void write_notice(std::string_view prefix, std::string_view text);
/// Starts every later line with the time, as suits a program that runs for months.
void stamp_notices();

/// Leaves out notes, but not warnings, for as long as it lives.
class QuietNotes {
 public:
  QuietNotes();
  QuietNotes(const QuietNotes&) = delete;
  QuietNotes& operator=(const QuietNotes&) = delete;
  ~QuietNotes();
};

template <typename... Args>
void note(fmt::format_string<Args...> format, Args&&... args) {
  write_notice("", fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void warn(fmt::format_string<Args...> format, Args&&... args) {
  write_notice("warning: ", fmt::format(format, std::forward<Args>(args)...));
}

/// A percentage on the last line of standard error, shown only on a terminal.
class Progress {
 public:
  explicit Progress(std::string_view label);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void update(double fraction);
  /// Cheap enough to call for every item.
  void step(uint64_t done, uint64_t total) {
    if (done % 4096 == 0 && total > 0) update(static_cast<double>(done) / total);
  }

 private:
  std::string label_;
  bool enabled_;
  Micros next_draw_ = 0;
};

}  // namespace tellascope
