#pragma once

#include "db/study.h"
#include "ingest/batch.h"
#include "ingest/inputs.h"

namespace tellascope::ingest {

/// Appends batches to the study. Whatever is written between two calls of commit_if_due() is
/// committed together or not at all, which is what lets a killed ingest resume.
class MessageStore {
 public:
  explicit MessageStore(db::Study& study);

  db::Study& study() { return study_; }
  void write(const Batch& batch);
  /// The id of a crawler's run or of a packet capture.
  int64_t source(std::string_view kind, uint64_t key, uint64_t redaction_key = 0);
  /// Stores a source's running totals.
  void raise_totals(int64_t source, const Counts& totals);

  /// Whether this very file was read to its end before.
  bool has_read(const Input& input);
  void mark_read(const Input& input, size_t damaged, bool cut_short);

  void commit_if_due();
  void commit();

  /// What this run added or skipped.
  Counts& added() { return added_; }

 private:
  db::Study& study_;
  std::optional<db::Transaction> transaction_;
  db::BulkInsert queries_;
  db::BulkInsert hits_;
  db::BulkInsert results_;
  db::Statement add_hour_;
  db::Statement add_count_;
  db::Statement raise_total_;
  int64_t next_hit_;
  size_t uncommitted_rows_ = 0;
  Counts added_;
};

}  // namespace tellascope::ingest
