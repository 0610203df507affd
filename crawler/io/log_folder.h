#pragma once

#include <filesystem>
#include <vector>

#include "common/address.h"
#include "common/descriptor.h"

namespace tellascope::crawler {

/// A crawler's folder, created private and locked against a second crawler.
class LogFolder {
 public:
  explicit LogFolder(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }
  /// Puts the process id and the bound ports in the lock file, for scripts that chose port 0.
  void announce(const Endpoint& listen, const std::optional<Endpoint>& metrics) const;

  /// The saved host cache. It is only a head start, so a failure here is a warning.
  std::vector<Endpoint> load_hosts() const;
  void save_hosts(const std::vector<Endpoint>& hosts) const;

 private:
  std::filesystem::path path_;
  Descriptor lock_;
};

}  // namespace tellascope::crawler
