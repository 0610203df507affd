#include "ingest/message_store.h"

namespace tellascope::ingest {

MessageStore::MessageStore(db::Study& study)
    : study_(study),
      transaction_(std::in_place, study),
      queries_(study, "query_rows", 9),
      hits_(study, "hit_rows", 12),
      results_(study, "result_rows", 5),
      add_hour_(study,
                "INSERT INTO hour_rows VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO UPDATE "
                "SET queries = queries + ?2, out_of_band = out_of_band + ?3, hits = hits + ?4, "
                "results = results + ?5, first = min(first, ?6), last = max(last, ?7)"),
      add_count_(study,
                 "INSERT INTO message_counts VALUES (?1, ?2) "
                 "ON CONFLICT DO UPDATE SET count = count + ?2"),
      raise_total_(study,
                   "INSERT INTO source_counts VALUES (?1, ?2, ?3) "
                   "ON CONFLICT DO UPDATE SET count = max(count, ?3)"),
      next_hit_(study.last_hit() + 1) {}

void MessageStore::write(const Batch& batch) {
  using db::Blob;
  using db::unless_zero;
  queries_.insert(batch.queries.size(), [&](db::Statement& row, size_t i) {
    const auto& [origin, header, out_of_band, text, sha1] = batch.queries[i];
    row.lend(origin.time, Blob{as_bytes(header.guid)}, batch.view(text), header.hops, header.ttl,
             out_of_band, batch.view(sha1), unless_zero(origin.source), unless_zero(origin.link));
  });
  hits_.insert(batch.hits.size(), [&](db::Statement& row, size_t i) {
    const Batch::Hit& hit = batch.hits[i];
    row.lend(next_hit_ + i, hit.origin.time, batch.view(hit.ip), hit.is_public,
             Blob{as_bytes(hit.servent)}, Blob{as_bytes(hit.header.guid)}, hit.port,
             batch.view(hit.vendor), hit.header.hops, hit.firewalled,
             unless_zero(hit.origin.source), unless_zero(hit.origin.link));
  });
  results_.insert(batch.results.size(), [&](db::Statement& row, size_t i) {
    const Batch::Result& result = batch.results[i];
    row.lend((next_hit_ + result.hit) * 256 + result.position, batch.view(result.sha1), result.size,
             batch.view(result.name), batch.view(result.alternates));
  });
  next_hit_ += batch.hits.size();
  uncommitted_rows_ += batch.queries.size() + batch.hits.size() + batch.results.size();

  for (const auto& [number, hour] : batch.hours) {
    add_hour_.run(number, hour.queries, hour.out_of_band, hour.hits, hour.results, hour.first,
                  hour.last);
    added_.add("added: queries", hour.queries);
    added_.add("added: hits", hour.hits);
    added_.add("added: results", hour.results);
  }
  for (const auto& [reason, count] : batch.counts) add_count_.run(reason, count);
  added_.add(batch.counts);
}

int64_t MessageStore::source(std::string_view kind, uint64_t key, uint64_t redaction_key) {
  study_.run("INSERT OR IGNORE INTO sources VALUES (NULL, ?, ?, ?)", kind, key,
             db::unless_zero(redaction_key));
  return study_.number("SELECT id FROM sources WHERE kind = ? AND key = ?", kind, key);
}

void MessageStore::raise_totals(int64_t source, const Counts& totals) {
  for (const auto& [reason, total] : totals) raise_total_.run(source, to_sql_text(reason), total);
}

bool MessageStore::has_read(const Input& input) {
  return study_.number("SELECT 1 FROM input_rows WHERE path = ? AND bytes = ? AND modified = ?",
                       input.full_path, input.bytes, input.modified) != 0;
}

void MessageStore::mark_read(const Input& input, size_t damaged, bool cut_short) {
  study_.run("REPLACE INTO input_rows VALUES (?, ?, ?, ?, ?, ?, ?)", input.full_path,
             std::string_view(input.kind == Input::Kind::segment ? "log" : "capture"), input.bytes,
             input.modified, damaged, cut_short, wall_time());
  added_.add("inputs: read");
  added_.add("inputs: damaged stretches", damaged);
  added_.add("inputs: cut short", cut_short);
}

void MessageStore::commit_if_due() {
  constexpr size_t rows_per_commit = 500'000;
  if (uncommitted_rows_ < rows_per_commit) return;
  commit();
  transaction_.emplace(study_);
}

void MessageStore::commit() {
  transaction_->commit();
  uncommitted_rows_ = 0;
}

}  // namespace tellascope::ingest
