#pragma once

#include "common/output_file.h"
#include "common/trace.h"

namespace tellascope::tracegen {

enum class ExportFormat { oracle_general, webcachesim, csv };

/// What to do with an object too large for oracleGeneral's 32-bit sizes.
enum class LargeObjects { split, refuse };

struct ExportSummary {
  uint64_t records = 0;
  /// Requests that became several records.
  uint64_t split_requests = 0;
};

/// Writes the stream, and leaves the commit to the caller. `name` is for errors.
ExportSummary export_requests(const RequestSource& source, const std::string& name,
                              ExportFormat format, LargeObjects large, OutputFile& out);

}  // namespace tellascope::tracegen
