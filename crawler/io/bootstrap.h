#pragma once

#include <atomic>
#include <future>

#include "crawler/settings.h"

namespace tellascope::crawler {

/// Asks the host caches that the user named, one at a time, off the crawler's thread.
class Bootstrap {
 public:
  ~Bootstrap() { cancelled_ = true; }

  /// Returns the hosts of a finished request, and starts the next that is due if more are needed.
  std::vector<Endpoint> poll(const Settings& settings, bool needs_hosts, Micros now);

 private:
  struct Schedule {
    int failures = 0;
    Micros due = 0;
  };
  std::vector<Endpoint> finish(Micros now);

  std::map<std::string, Schedule> schedules_;
  std::string asked_;
  Micros rest_after_success_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::future<std::vector<Endpoint>> request_;
};

}  // namespace tellascope::crawler
