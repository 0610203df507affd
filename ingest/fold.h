#pragma once

#include "db/study.h"

namespace tellascope::ingest {

/// Brings replicas, objects and peers up to date with the hits stored since the last call, and
/// returns the number of new replicas. The outcome does not depend on how hits are batched.
uint64_t fold_new_hits(db::Study& study, uint64_t memory);

}  // namespace tellascope::ingest
