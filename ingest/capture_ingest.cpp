#include "ingest/capture_ingest.h"

#include "common/console.h"
#include "ingest/capture/capture_decoder.h"

namespace tellascope::ingest {
namespace {

// Recognises a message by its time, endpoints and bytes, whatever file or form it comes in.
class CapturedMessages {
 public:
  explicit CapturedMessages(db::Study& study)
      : study_(study), insert_(study, "INSERT OR IGNORE INTO captured VALUES (?, ?)") {}

  bool add_if_new(Micros time, const Flow& flow, const wire::Message& message) {
    std::string bytes;
    put(bytes, flow);
    wire::append_message(bytes, message);
    const uint64_t digest = stable_hash(bytes);
    // One packet can carry the same message twice.
    if (std::exchange(time_, time) != time) copies_.clear();
    insert_.run(time, digest + copies_[digest]++);
    return study_.changes() > 0;
  }

 private:
  static_assert(std::has_unique_object_representations_v<Flow>);
  db::Study& study_;
  db::Statement insert_;
  Micros time_ = 0;
  std::map<uint64_t, uint64_t> copies_;
};

bool is_logged_type(wire::MessageType type) {
  return type == wire::MessageType::query || type == wire::MessageType::query_hit;
}

}  // namespace

void ingest_capture(MessageStore& store, const Input& input, const Options& options) {
  CaptureFile file{InputFile(input.path)};
  CapturedMessages known(store.study());
  Batch batch{.keep_queries = options.keep_queries};
  bool found_any = false;
  CaptureDecoder decoder(
      file.link_type(), [&](Micros time, const Flow& flow, const wire::Message& message) {
        if (!is_logged_type(message.header.type)) return;
        found_any = true;
        if (!known.add_if_new(time, flow, message)) {
          store.added().add("messages skipped: already in the study");
          return;
        }
        batch.add({time, 0, 0}, message);
        if (batch.texts.size() < mebibyte) return;
        store.write(std::exchange(batch, Batch{.keep_queries = options.keep_queries}));
        store.commit_if_due();
      });

  // The earliest packet identifies the capture, also when it is cut, converted or reordered.
  std::pair<Micros, uint64_t> earliest{INT64_MAX, 0};
  Progress progress("reading " + input.path);
  uint64_t packets = 0;
  while (const auto packet = file.next()) {
    if (packet->time <= earliest.first) {
      earliest = std::min(earliest, {packet->time, stable_hash(packet->data, packet->time)});
    }
    decoder.add(*packet);
    if (++packets % 1024 == 0) progress.update(file.fraction_read());
  }
  decoder.finish();
  store.write(batch);
  store.raise_totals(store.source("capture", earliest.second), decoder.counts());
  store.added().add(decoder.counts());
  store.mark_read(input, 0, !file.failure().empty());
  if (!file.failure().empty()) {
    warn(
        "{}; the capture is truncated or damaged, and the whole messages in its first {} packets "
        "were read",
        file.failure(), format_count(packets));
  }
  if (!found_any) warn("{}: no readable QUERY or QUERYHIT in {} packets", input.path, packets);
}

}  // namespace tellascope::ingest
