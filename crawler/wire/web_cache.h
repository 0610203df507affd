#pragma once

#include <vector>

#include "common/address.h"
#include "common/text.h"

namespace tellascope::wire {

/// The hosts in a GWebCache's answer: "address:port" lines (version 1) or "H|address:port|age".
inline std::vector<Endpoint> parse_web_cache_reply(std::string_view body) {
  std::vector<Endpoint> hosts;
  for (const std::string_view lines : split(body, '\n')) {
    for (std::string_view line : split(lines, '\r')) {
      if (starts_with_ignoring_case(line, "H|")) line = line.substr(2, line.find('|', 2) - 2);
      if (const auto host = Endpoint::parse(line)) hosts.push_back(*host);
    }
  }
  return hosts;
}

}  // namespace tellascope::wire
