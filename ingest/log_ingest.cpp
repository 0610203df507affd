#include "ingest/log_ingest.h"

#include "common/channel.h"
#include "common/console.h"
#include "crawler/log/segment_reader.h"
#include "ingest/frame_set.h"

namespace tellascope::ingest {
namespace {

using FramesByRun = std::map<uint64_t, FrameSet>;

// Frames of one run from one segment, on their way from the reader through a decoder to the writer.
struct Parcel {
  log::FrameMarker run;
  std::vector<uint64_t> sequences;
  std::vector<std::string> frames;
  size_t frame_bytes = 0;
  uint64_t bytes_read = 0;

  Batch batch;
  /// Everything but messages. These are views of `frames`.
  std::vector<log::Record> notes;

  /// Set on a segment's last parcel.
  const Input* finished = nullptr;
  std::vector<uint64_t> damage;
  bool cut_short = false;
};

Parcel decode(Parcel parcel) {
  for (const std::string& frame : parcel.frames) {
    log::RecordReader reader(frame);
    while (auto record = reader.next()) {
      if (const auto* received = std::get_if<log::MessageReceived>(&record->body)) {
        parcel.batch.add({record->time, 0, received->link}, received->message);
      } else if (std::holds_alternative<log::UnknownRecord>(record->body)) {
        parcel.batch.counts.add("log records skipped: unknown kind");
      } else {
        parcel.notes.push_back(*std::move(record));
      }
    }
    parcel.batch.counts.add("log records skipped: malformed, with the rest of the frame",
                            reader.malformed());
  }
  return parcel;
}

void read_parcels(const std::vector<Input>& segments, FramesByRun known, const Options& options,
                  const std::function<void(std::future<Parcel>)>& send) {
  constexpr size_t parcel_size = mebibyte;
  // The writer keeps one core busy, so with two the reader decodes for itself.
  const bool decode_here = options.threads <= 2;
  uint64_t bytes_before = 0;
  for (const Input& segment : segments) {
    log::SegmentReader reader(segment.path);
    Parcel parcel;
    const auto dispatch = [&] {
      parcel.bytes_read = bytes_before + reader.position();
      parcel.batch.keep_queries = options.keep_queries;
      auto decoded = std::async(decode_here ? std::launch::deferred : std::launch::async, decode,
                                std::exchange(parcel, {}));
      if (decode_here) decoded.wait();
      send(std::move(decoded));
    };
    const auto wanted = [&](const log::FrameMarker& marker) {
      return !known[marker.run].contains(marker.sequence);
    };
    while (const auto frame = reader.next(wanted)) {
      const log::FrameMarker& marker = frame->marker;
      if (!parcel.frames.empty() && marker.run != parcel.run.run) dispatch();
      known[marker.run].add(marker.sequence, marker.sequence);
      parcel.run = marker;
      parcel.sequences.push_back(marker.sequence);
      parcel.frame_bytes += parcel.frames.emplace_back(frame->records).size();
      if (parcel.frame_bytes >= parcel_size) dispatch();
    }
    parcel.finished = &segment;
    parcel.damage = reader.damage();
    parcel.cut_short = reader.cut_short();
    dispatch();
    bytes_before += segment.bytes;
  }
}

FramesByRun load_known_frames(db::Study& study) {
  FramesByRun known;
  auto rows = study.query("SELECT key, first, last FROM frames JOIN sources ON id = source");
  while (rows.next()) known[rows.integer(0)].add(rows.integer(1), rows.integer(2));
  return known;
}

// Writes the records that are not messages. A link's two ends may arrive in either order.
class NoteWriter {
 public:
  explicit NoteWriter(MessageStore& store)
      : store_(store),
        open_(store.study(),
              "INSERT INTO link_rows VALUES (?1, ?2, ?3, NULL, ?4, ?5, ?6, ?7, ?8, ?9, ?10, NULL) "
              "ON CONFLICT DO UPDATE SET opened = ?3, ip = ?4, port = ?5, outgoing = ?6, "
              "leaf = ?7, tls = ?8, deflated = ?9, user_agent = ?10"),
        close_(store.study(),
               "INSERT INTO link_rows (source, link, closed, close_reason) VALUES (?1, ?2, ?3, ?4) "
               "ON CONFLICT DO UPDATE SET closed = ?3, close_reason = ?4"),
        event_(store.study(), "INSERT INTO event_rows VALUES (?, ?, ?, ?)"),
        heartbeat_(store.study(), "INSERT INTO heartbeat_rows VALUES (?, ?, ?, ?)"),
        loss_(store.study(), "INSERT INTO loss_rows VALUES (?, ?, ?, ?, ?)") {}

  void write(int64_t source, const std::vector<log::Record>& notes) {
    const Counts* latest_totals = nullptr;
    for (const auto& [time, body] : notes) {
      if (const auto* link = std::get_if<log::LinkOpened>(&body)) {
        open_.run(source, link->link, time, link->peer.address.to_string(), link->peer.port,
                  link->outgoing, link->leaf, link->tls, link->deflated,
                  db::or_null(to_sql_text(link->user_agent)));
      } else if (const auto* closed = std::get_if<log::LinkClosed>(&body)) {
        close_.run(source, closed->link, time, to_sql_text(closed->reason));
      } else if (const auto* event = std::get_if<log::Event>(&body)) {
        event_.run(source, time, to_sql_text(event->kind), to_sql_text(event->detail));
      } else if (const auto* beat = std::get_if<log::Heartbeat>(&body)) {
        heartbeat_.run(source, beat->since, time, beat->links);
        latest_totals = &beat->totals;
      } else if (const auto* loss = std::get_if<log::Loss>(&body)) {
        loss_.run(source, loss->since, time, loss->messages, to_sql_text(loss->cause));
      }
    }
    if (latest_totals) store_.raise_totals(source, *latest_totals);
  }

 private:
  MessageStore& store_;
  db::Statement open_;
  db::Statement close_;
  db::Statement event_;
  db::Statement heartbeat_;
  db::Statement loss_;
};

void store_frames(MessageStore& store, Parcel& parcel, FrameSet& stored, NoteWriter& notes) {
  const int64_t source = store.source("crawl", parcel.run.run, parcel.run.key_id);
  for (Batch::Query& query : parcel.batch.queries) query.origin.source = source;
  for (Batch::Hit& hit : parcel.batch.hits) hit.origin.source = source;
  store.write(parcel.batch);
  notes.write(source, parcel.notes);
  for (const uint64_t sequence : parcel.sequences) stored.add(sequence, sequence);
  store.study().run("DELETE FROM frames WHERE source = ?", source);
  for (const auto& [first, last] : stored.ranges()) {
    store.study().run("INSERT INTO frames VALUES (?, ?, ?)", source, first, last);
  }
}

void finish_segment(MessageStore& store, const Parcel& parcel) {
  const std::string& path = parcel.finished->path;
  if (!parcel.damage.empty()) {
    warn("{}: damaged in {} place(s), the first at byte {}; the other frames were read", path,
         parcel.damage.size(), parcel.damage.front());
  }
  if (parcel.cut_short) {
    warn("{}: ends inside a frame, so it was cut short or is still being written", path);
  }
  store.mark_read(*parcel.finished, parcel.damage.size(), parcel.cut_short);
}

}  // namespace

void ingest_segments(MessageStore& store, const std::vector<Input>& segments,
                     const Options& options) {
  uint64_t total_bytes = 0;
  for (const Input& segment : segments) total_bytes += segment.bytes;
  FramesByRun stored = load_known_frames(store.study());
  NoteWriter notes(store);
  Progress progress("reading logs");
  Channel<std::future<Parcel>> parcels(
      std::max(options.threads, 8U),
      [&, known = stored](const auto& send) { read_parcels(segments, known, options, send); });
  while (auto decoded = parcels.receive()) {
    Parcel parcel = decoded->get();
    if (!parcel.frames.empty()) store_frames(store, parcel, stored[parcel.run.run], notes);
    if (parcel.finished) finish_segment(store, parcel);
    store.commit_if_due();
    progress.update(ratio(parcel.bytes_read, total_bytes));
  }
}

}  // namespace tellascope::ingest
