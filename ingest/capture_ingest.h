#pragma once

#include "ingest/ingest.h"
#include "ingest/message_store.h"

namespace tellascope::ingest {

/// Stores every QUERY and QUERYHIT of a packet capture that the study lacks.
void ingest_capture(MessageStore& store, const Input& input, const Options& options);

}  // namespace tellascope::ingest
