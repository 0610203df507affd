#pragma once

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <vector>

#include "common/console.h"

namespace tellascope {

/// The cores that this process may use, which under a job scheduler are not all of the machine's.
inline unsigned core_count() {
  cpu_set_t allowed;
  const bool known = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
  return std::max<unsigned>(1, known ? CPU_COUNT(&allowed) : std::thread::hardware_concurrency());
}

/// Calls `work(i)` for every i below `count`, on up to `threads` threads. Rethrows a failure.
template <typename Work>
void parallel_for(size_t count, unsigned threads, const Work& work) {
  std::atomic<size_t> next = 0;
  const auto drain = [&] {
    try {
      for (size_t i = next++; i < count; i = next++) work(i);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> helpers;
  for (size_t i = 1; i < std::min<size_t>(threads, count); ++i) {
    helpers.push_back(std::async(std::launch::async, drain));
  }
  drain();
  for (auto& helper : helpers) helper.get();
}

/// The same, showing on a terminal how many are done.
template <typename Work>
void parallel_with_progress(std::string_view label, size_t count, unsigned threads,
                            const Work& work) {
  Progress progress(label);
  std::mutex mutex;
  double done = 0;
  parallel_for(count, threads, [&](size_t i) {
    work(i);
    const std::lock_guard lock(mutex);
    progress.update(++done / count);
  });
}

/// Sorts in place on two threads.
template <typename Items, typename Less>
void parallel_sort(Items& items, Less less) {
  const auto middle = items.begin() + items.size() / 2;
  std::nth_element(items.begin(), middle, items.end(), less);
  parallel_for(2, 2, [&](size_t half) {
    std::sort(half == 0 ? items.begin() : middle, half == 0 ? middle : items.end(), less);
  });
}

}  // namespace tellascope
