#pragma once

#include "ingest/ingest.h"
#include "ingest/message_store.h"

namespace tellascope::ingest {

/// Stores every frame of these segments that the study lacks.
void ingest_segments(MessageStore& store, const std::vector<Input>& segments,
                     const Options& options);

}  // namespace tellascope::ingest
