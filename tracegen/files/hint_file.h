#pragma once

#include <string>
#include <vector>

#include "common/hint.h"

namespace tellascope::tracegen {

/// Reads a table of client, first_id, last_id, frequency and, optionally, pattern and from_request.
/// A client is one of `names`, its number among them from 1, or * for all.
std::vector<Hint> read_hints(const std::string& path, const std::vector<std::string>& names);

}  // namespace tellascope::tracegen
