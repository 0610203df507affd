#pragma once

#include "crawler/ultrapeer.h"

namespace tellascope::crawler {

/// The crawler's state in Prometheus's text format.
std::string render_metrics(const Ultrapeer& ultrapeer, const log::LogWriter::Status& log);
/// The same in one line, for people.
std::string render_status(const Ultrapeer& ultrapeer, const log::LogWriter::Status& log);

}  // namespace tellascope::crawler
