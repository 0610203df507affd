#include "crawler/wire/query.h"

namespace tellascope::wire {

std::optional<Query> parse_query(Bytes payload) {
  ByteReader reader(payload);
  Query query;
  query.flags = reader.be16();
  query.text = reader.until_nul();
  if (!reader.ok()) return std::nullopt;
  query.sha1 = parse_extensions(reader.rest(), query.skipped).sha1;
  return query;
}

std::string encode_query(const Query& query) {
  std::string payload;
  put_be16(payload, query.flags);
  payload.append(query.text) += '\0';
  if (query.sha1) payload.append("urn:sha1:").append(to_base32(*query.sha1)) += '\0';
  return payload;
}

}  // namespace tellascope::wire
