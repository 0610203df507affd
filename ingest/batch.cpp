#include "ingest/batch.h"

#include "common/text.h"
#include "crawler/wire/query.h"
#include "crawler/wire/query_hit.h"
#include "db/study.h"

namespace tellascope::ingest {
namespace {

void count_skipped(Counts& counts, const wire::Skipped& skipped) {
  counts.add("extensions: unknown", skipped.unknown_extensions);
  counts.add("extensions: broken", skipped.broken_extensions);
}

}  // namespace

std::string to_sql_text(Bytes bytes) {
  std::string text = to_readable(bytes);
  std::erase(text, '\0');
  return text;
}

Batch::Text Batch::keep(std::string_view text) {
  const Text kept{static_cast<uint32_t>(texts.size()), static_cast<uint32_t>(text.size())};
  texts += text;
  return kept;
}

Batch::Text Batch::keep_readable(Bytes bytes) {
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c > 0 && c < 0x80; })) {
    return keep(bytes);
  }
  if (!is_utf8(bytes)) counts.add("text: not UTF-8, read as Windows-1252");
  return keep(to_sql_text(bytes));
}

Batch::Text Batch::keep_hash(const std::optional<Sha1>& sha1) {
  if (!sha1) return {};
  const Base32Sha1 digits = base32_digits(*sha1);
  return keep({digits.data(), digits.size()});
}

Batch::Hour& Batch::hour_of(Micros time) {
  Hour& hour = hours[time / one_hour];
  hour.first = std::min(hour.first, time);
  hour.last = std::max(hour.last, time);
  return hour;
}

void Batch::add(const Origin& origin, const wire::Message& message) {
  if (origin.time < 0 || origin.time > db::max_time) {
    counts.add("messages skipped: impossible time");
  } else if (message.header.type == wire::MessageType::query) {
    add_query(origin, message);
  } else if (message.header.type == wire::MessageType::query_hit) {
    add_hit(origin, message);
  } else {
    counts.add("messages skipped: neither QUERY nor QUERYHIT");
  }
}

void Batch::add_query(const Origin& origin, const wire::Message& message) {
  const auto query = wire::parse_query(message.payload);
  if (!query) {
    counts.add("messages skipped: malformed QUERY");
    return;
  }
  count_skipped(counts, query->skipped);
  Hour& hour = hour_of(origin.time);
  ++hour.queries;
  hour.out_of_band += query->wants_out_of_band();
  if (!keep_queries) {
    counts.add("queries: only counted");
    return;
  }
  queries.push_back({origin, message.header, query->wants_out_of_band(), keep_readable(query->text),
                     keep_hash(query->sha1)});
}

void Batch::add_hit(const Origin& origin, const wire::Message& message) {
  const auto hit = wire::parse_query_hit(message.payload);
  if (!hit) {
    counts.add("messages skipped: malformed QUERYHIT");
    return;
  }
  count_skipped(counts, hit->skipped);
  counts.add("hits: synthetic", hit->vendor == synthetic_vendor);
  Hour& hour = hour_of(origin.time);
  ++hour.hits;
  hour.results += hit->results.size();

  uint32_t position = 0;
  for (const wire::Result& result : hit->results) {
    if (!result.sha1) {
      counts.add("results that are no replica: no hash");
    } else if (result.size == 0) {
      counts.add("results that are no replica: size of zero");
    } else if (result.size > db::max_object_size) {
      counts.add("results that are no replica: size over 1 TiB");
    }
    std::vector<std::string> alternates;
    alternates.reserve(result.alternates.size());
    for (const Endpoint& host : result.alternates) alternates.push_back(host.to_string());
    results.push_back({static_cast<uint32_t>(hits.size()), position++,
                       result.size > INT64_MAX ? std::nullopt : std::optional<int64_t>(result.size),
                       keep_hash(result.sha1), keep_readable(result.name),
                       keep(join(alternates, " "))});
  }
  const Address& address = hit->responder.address;
  hits.push_back({origin, message.header, hit->servent, keep(address.to_string()),
                  address.is_public(), hit->responder.port, keep_readable(hit->vendor),
                  hit->firewalled});
}

}  // namespace tellascope::ingest
