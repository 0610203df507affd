#pragma once

#include <functional>

#include "crawler/settings.h"

namespace tellascope::crawler {

/// Runs the ultrapeer on real sockets until its duration ends or a signal stops it. `load` is
/// called at the start and on each SIGHUP. Throws Error if it ends while unable to write its log.
void crawl(const std::function<Settings()>& load);

}  // namespace tellascope::crawler
